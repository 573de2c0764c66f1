import { planHelperUpdates } from '../refactor/helpers/helper-updates';
import { diffOf } from '../report/diff';
import { relativePath } from '../report/relative-path';
import { counted, printable } from '../report/words';
import { applyChanges } from '../workspace/apply-changes';
import { openDiskProject } from '../workspace/disk-project';
import { listSources } from '../workspace/list-sources';
import { diskReader } from '../workspace/source-files';
import type { UpdateHelpersOptions } from './definitions/analysis-options';
import { settledWorkspace } from './workspace-folder';

export function updateHelpers({ write }: UpdateHelpersOptions): void {
  const folder = settledWorkspace();
  const project = openDiskProject(folder, diskReader([folder]));
  const { changes, upToDate, leftAlone } = planHelperUpdates(project, listSources([folder], folder));
  if (write) applyChanges(changes, folder);
  else process.stdout.write(diffOf(changes, process.cwd()));

  const nameOf = (file: string) => relativePath(process.cwd(), file);
  const files = `${counted(changes.length, 'file')}: ${changes.map(({ file }) => nameOf(file)).join(', ')}`;
  const ending = write ? `Changed ${files}.` : `This would change ${files}. Add --write to make the change.`;
  const unchanged = upToDate.length + leftAlone.length > 0 ? 'No file was changed.' : 'There is no helper file here.';
  const lines = [
    ...upToDate.map((file) => `${nameOf(file)}: up to date.`),
    ...leftAlone.map(({ file, reason }) => `${nameOf(file)}: not updated. ${reason}`),
    changes.length > 0 ? ending : unchanged,
  ];
  for (const line of lines) console.error(printable(line));
}

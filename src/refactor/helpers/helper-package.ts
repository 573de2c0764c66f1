import { manifestsAbove } from '../../languages/javascript/names/modules';
import { HELPER_PACKAGE } from '../../languages/javascript/parsing/helper-file';
import type { Project } from '../../languages/javascript/parsing/project';

const PACKAGE = 'roundtrip-profiler';

/** What to tell the user if `file` imported the helpers, and a production install would lack them. */
export function whyPackageIsMissing(project: Project, file: string): string | undefined {
  const manifests = manifestsAbove(project, file).map(({ folder }) => project.read(`${folder}/package.json`) ?? '');
  const isListed = manifests.some((text) => new RegExp(`"dependencies"\\s*:\\s*\\{[^}]*"${PACKAGE}"\\s*:`).test(text));
  return isListed
    ? undefined
    : `Fixed code imports ${HELPER_PACKAGE} when it runs, and ${PACKAGE} is not among the "dependencies" in package.json. Add it there.`;
}

import type { Frame } from '../../recording/records';
import { remembering } from '../remembering';
import { countOf, type Span, textOf } from '../span';
import type { Tables } from '../tables';
import { createSourceVersions } from './source-versions';
import { findInWorkspace, isLibraryPath, type PathMap } from './workspace-paths';

interface Position {
  file: string;
  line: number;
  column?: number;
  functionName?: string;
}

export interface CallSites {
  /** The stack that a span's code attributes tell of, in so far as it lies in the workspace. */
  stackOf(span: Span): number | undefined;
  /** The path, relative to the root, of the file that the app knew by this path. */
  find(file: string): string | undefined;
  /** A call site's path that led to no file, if there was one. */
  strayPath(): string | undefined;
}

const MAX_FRAMES = 32;
const MAX_LINE_LENGTH = 1000;
const PYTHON_FRAME = /^File "(.+)", line (\d+)(?:, in (.+))?$/;
const JAVA_FRAME = /^at (?:\S*\/)?((?:[\w$]+\.)*)[\w$]+\.([\w$<>]+)\((\w+\.\w+):(\d+)\)$/;
const V8_FRAME = /^at (?:async )?(?:([^(]+) \()?(.+):(\d+):(\d+)\)?$/;
/** Ruby, Go and .NET. */
const OTHER_FRAME = /(?:^| in )(\S+\.\w+):(?:line )?(\d+)/;

export function createCallSites(root: string, maps: PathMap[], tables: Tables): CallSites {
  const rememberPath = remembering<string | undefined>();
  const rememberStack = remembering<number | undefined>();
  const sources = createSourceVersions(root, tables);
  let strayPath: string | undefined;

  const find = (file: string): string | undefined => rememberPath(file, () => findInWorkspace(file, root, maps));

  function frameOf({ file: recorded, line, column, functionName }: Position, era: number): Frame[] {
    const file = find(recorded);
    const version = file === undefined ? undefined : sources.versionOf(file, era);
    const indent = version?.indents[line - 1];
    if (!version || indent === undefined) return [];
    const name = functionName?.slice(0, 200);
    return [{ source: version.source, line, column: column || indent + 1, functionName: name, indent }];
  }

  function stackAt({ start }: Span, key: string, positionsOf: () => Position[]): number | undefined {
    const era = sources.eraOf(start[0]);
    return rememberStack(`${era} ${key}`, () => {
      const positions = positionsOf();
      const frames = positions.flatMap((position) => frameOf(position, era)).slice(0, MAX_FRAMES);
      if (frames.length > 0) return tables.stackId(frames);
      strayPath ??= positions.find(({ file }) => !isLibraryPath(file))?.file;
      return undefined;
    });
  }

  function stackOf(span: Span): number | undefined {
    const { attributes } = span;
    const trace = textOf(attributes, 'code.stacktrace');
    const traced = trace && stackAt(span, trace, () => positionsIn(trace));
    if (traced) return traced;
    const file = textOf(attributes, 'code.file.path', 'code.filepath');
    const line = file && countOf(attributes, 'code.line.number', 'code.lineno');
    if (!file || !line) return undefined;
    const column = countOf(attributes, 'code.column.number', 'code.column');
    const functionName = textOf(attributes, 'code.function.name', 'code.function');
    return stackAt(span, `${file}\0${line}\0${column}\0${functionName}`, () => [{ file, line, column, functionName }]);
  }

  return { stackOf, find, strayPath: () => strayPath };
}

/** Innermost first, as all languages but Python print them. */
function positionsIn(trace: string): Position[] {
  const lines = trace.split('\n').flatMap((line) => (line.length > MAX_LINE_LENGTH ? [] : line.trim()));
  if (!lines.some((line) => PYTHON_FRAME.test(line))) return lines.flatMap((line) => positionIn(line) ?? []);
  return lines.reverse().flatMap((text) => {
    const [, file, line, functionName] = PYTHON_FRAME.exec(text) ?? [];
    return file ? { file, line: Number(line), functionName } : [];
  });
}

function positionIn(text: string): Position | undefined {
  const [, folders = '', method, javaFile, javaLine] = JAVA_FRAME.exec(text) ?? [];
  if (javaFile) return { file: folders.replaceAll('.', '/') + javaFile, line: Number(javaLine), functionName: method };
  const [, functionName, script, scriptLine, column = ''] = V8_FRAME.exec(text) ?? [];
  if (script) return { file: script, line: Number(scriptLine), column: Number(column.slice(0, 9)), functionName };
  const [, file, line] = OTHER_FRAME.exec(text) ?? [];
  return file ? { file, line: Number(line) } : undefined;
}

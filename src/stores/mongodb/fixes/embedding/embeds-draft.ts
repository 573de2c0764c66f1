import type ts from 'typescript';
import { type Draft, type Gathered, importedName } from '../../../../languages/javascript/edit/draft';
import type { EmbedDeclaration } from '../../helpers/embeds/declaration';

/** The file that declares the project's embeds, and what the fixes add to it. */
export interface EmbedsDraft extends Gathered {
  file: string;
  existing?: ts.ObjectLiteralExpression;
  /** The file whose language and style new files take. */
  model: ts.SourceFile;
  added: Map<string, EmbedDeclaration>;
  /** The embeds that the fixes read, new or not. */
  used: Set<string>;
  /** Helpers beyond those that every embed needs. */
  helpers: Set<string>;
  /** For each added embed. They wait until no later fix can add to its fields. */
  schemaEdits: Map<string, (draft: Draft, declaration: EmbedDeclaration) => void>;
}

export type EmbedsHome = Pick<EmbedsDraft, 'file' | 'existing' | 'model'>;

const TOPIC = 'embeds';

export function embedsOf({ gathered }: Draft): EmbedsDraft | undefined {
  return gathered.get(TOPIC) as EmbedsDraft | undefined;
}

export function startEmbeds(draft: Draft, home: EmbedsHome): EmbedsDraft {
  const embeds = copyOfEmbeds(home);
  draft.gathered.set(TOPIC, embeds);
  return embeds;
}

function copyOfEmbeds(from: EmbedsHome & Partial<EmbedsDraft>): EmbedsDraft {
  const embeds: EmbedsDraft = {
    ...from,
    added: new Map(from.added),
    used: new Set(from.used),
    helpers: new Set(from.helpers),
    schemaEdits: new Map(from.schemaEdits),
    copy: () => copyOfEmbeds(embeds),
  };
  return embeds;
}

/** The name by which the file of `node` knows the project's embeds. */
export function embedsName(draft: Draft, node: ts.Node): string {
  return importedName(draft, node, 'embeds', embedsOf(draft)?.file ?? '');
}

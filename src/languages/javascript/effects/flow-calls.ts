// What the functions and methods that are not the app's do with the values that they are given.
const oneOf = (names: string) => new RegExp(`^(${names.trim().split(/\s+/).join('|')})$`);

/** They give a fresh value, or a primitive. */
export const READS_ITS_RECEIVER = oneOf(`
  toObject toJSON toString toHexString equals join keys isModified populated hasOwnProperty trim\\w* to\\w*Case
  toLocale\\w+ split substr\\w* replace\\w* pad\\w+ startsWith endsWith charAt match localeCompare normalize toFixed
  toISOString toDateString toUTCString getTime get(UTC)?(FullYear|Month|Date|Day|Hours|Minutes|Seconds)`);
export const COMPARES_ITEMS = oneOf('includes indexOf lastIndexOf has delete');
export const GIVES_ITEMS = oneOf('filter slice concat toSorted toReversed sort reverse splice values');
export const GIVES_ONE_ITEM = oneOf('find findLast at pop shift get id');
export const VISITS_ITEMS = oneOf(
  'map flatMap forEach filter find findLast findIndex findLastIndex some every sort toSorted reduce',
);
export const CHANGES_ITS_RECEIVER = oneOf('push unshift pop shift splice sort reverse fill add set delete clear');

export const READS_ITS_ARGUMENTS = oneOf(`
  String Number Boolean parseInt parseFloat Date JSON.stringify structuredClone Array.isArray Object.keys Object.hasOwn
  encodeURI\\w* Math\\.\\w+ Response.json NextResponse.json (.+\\.)?(ObjectI[dD]|isValidObjectId|cloneDeep|isEmpty|isEqual)
  (.+\\.)?(console|log|logger)\\.\\w+ (.+\\.)?(res|response|reply|ctx|c)(\\..+)?\\.(json|jsonp|send|render|view|end|write)
  (ejs|pug|nunjucks|[mM]ustache).render\\w*`);
/** They tell items apart by identity. */
export const COMPARES_ITS_ARGUMENTS = oneOf(
  'Object.is (.+\\.)?(uniq|union|intersection|difference|without|xor|pull)\\w*',
);
/** The result holds the same things, in the same places. */
export const PASSES_ITS_ARGUMENT = oneOf('Promise.all Promise.resolve Array.from Object.freeze');
/** The result may hold the same things anywhere. */
export const REARRANGES_ITS_ARGUMENTS = oneOf(`
  Object.(values|entries|fromEntries|assign) Promise.(allSettled|race|any) (_|lodash).(pick|omit|get|compact|flatten|chunk)`);

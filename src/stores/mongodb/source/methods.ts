const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

export const READ_METHODS = words(`
  find findOne findById exists countDocuments count estimatedDocumentCount distinct aggregate populate where`);

export const WRITE_METHODS = words(`
  insertOne insertMany insert create save bulkSave bulkWrite updateOne updateMany update replaceOne deleteOne
  deleteMany remove findOneAndUpdate findOneAndReplace findOneAndDelete findOneAndRemove findByIdAndUpdate
  findByIdAndDelete findByIdAndRemove drop dropCollection dropDatabase rename
  initializeOrderedBulkOp initializeUnorderedBulkOp`);

/** Names that lists, maps and other libraries use too, so that the name alone does not make a query. */
export const COMMON_NAMES = words(
  'find count exists where insert create save update remove drop rename distinct aggregate',
);

/** What can be chained on a query or cursor without running it. */
export const MODIFIERS = words(`
  select lean sort limit skip populate session collation hint read readConcern maxTimeMS comment orFail transform
  setOptions where equals in nin ne gt gte lt lte or and nor regex elemMatch all size slice allowDiskUse batchSize
  project projection option match group unwind lookup addFields find findOne countDocuments count distinct`);

export const MONGOOSE_ONLY = words(`
  findById exists populate where create save findByIdAndUpdate findByIdAndDelete findByIdAndRemove
  select lean exec session orFail cursor setOptions`);

/** Methods of documents, queries and connections that send no command of their own. */
export const OWN_METHODS = words(`
  toObject toJSON get set equals isModified markModified populated depopulate validateSync id $session modifiedPaths
  exec toArray cursor eachAsync collection db model`);

/** Mongoose's name for a model's collection, for the common endings. */
export function collectionOfModel(modelName: string): string {
  const name = modelName.toLowerCase();
  if (name.endsWith('person')) return name.replace(/person$/, 'people');
  if (name.endsWith('child')) return `${name}ren`;
  if (/[^aeiou]y$/.test(name)) return name.replace(/y$/, 'ies');
  if (/(x|ch|ss|sh|alias|bus)$/.test(name)) return `${name}es`;
  return /(s|[^a-z])$/.test(name) ? name : `${name}s`;
}

import type { Frame, Json, ProcessRecord, ShapeRecord, SourceRecord, StackRecord } from '../recording/records';

export type TableRecord = ProcessRecord | SourceRecord | StackRecord | ShapeRecord;
type Fields<Record> = Omit<Record, 'type' | 'id'>;

/** The records that round trips refer to, each held once. Their ids come from one count, and never change. */
export interface Tables {
  get(id: number): TableRecord;
  shape(id: number): ShapeRecord;
  /** `template` is JSON. */
  shapeId(fields: Omit<Fields<ShapeRecord>, 'template'>, template: string): number;
  stackId(frames: Frame[]): number;
  /** These give the record under a key, and use `fields` only if there is none yet. */
  process(key: string, fields: Fields<ProcessRecord>): ProcessRecord;
  source(key: string, fields: Fields<SourceRecord>): SourceRecord;
}

export function createTables(): Tables {
  const records: TableRecord[] = [];
  const byKey = new Map<string, TableRecord>();

  function intern<Record extends TableRecord>(type: Record['type'], key: string, make: () => Fields<Record>): Record {
    let record = byKey.get(type + key);
    if (!record) {
      record = { type, id: records.length + 1, ...make() } as unknown as Record;
      records.push(record);
      byKey.set(type + key, record);
    }
    return record as Record;
  }

  return {
    get: (id) => records[id - 1] as TableRecord,
    shape: (id) => records[id - 1] as ShapeRecord,
    shapeId(fields, template) {
      const { system, database, collection, command, operation, access } = fields;
      const key = `${system}\0${database}\0${collection}\0${command}\0${operation}\0${access}\0${template}`;
      return intern<ShapeRecord>('shape', key, () => ({ ...fields, template: JSON.parse(template) as Json })).id;
    },
    stackId: (frames) => intern<StackRecord>('stack', JSON.stringify(frames), () => ({ frames })).id,
    process: (key, fields) => intern<ProcessRecord>('process', key, () => fields),
    source: (key, fields) => intern<SourceRecord>('source', key, () => fields),
  };
}

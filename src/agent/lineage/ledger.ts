import type { SpoolWriter } from '../spool-writer';
import type { Reply, Rows, Use } from './evidence';
import { findLineage } from './match';

/** One request's recent replies and keyed round trips. They are matched in batches, since order is part of the evidence. */
export interface Ledger {
  request: number;
  spool: SpoolWriter;
  replies: Reply[];
  heldBytes: number;
  uses: Use[];
  /** Uses from this position on have not been matched yet. Those before it give the next batch its bearings. */
  settledUses: number;
}

const MAX_UNSETTLED_USES = 4096;
const KEPT_USES = 32;
const KEPT_SINGLE_ROWS = 8;
/** For all requests together: the largest reply that a server sends, and some room. */
const MAX_HELD_BYTES = 20 * 1024 ** 2;
const BYTES_PER_REPLY = 400;

/** Oldest first. */
const holders = new Set<Ledger>();
let heldBytes = 0;

export function createLedger(request: number, spool: SpoolWriter): Ledger {
  return { request, spool, replies: [], heldBytes: 0, uses: [], settledUses: 0 };
}

export function addUse(ledger: Ledger, use: Use): void {
  ledger.uses.push(use);
  if (ledger.uses.length < MAX_UNSETTLED_USES) return;
  settleLedger(ledger);
  thinLedger(ledger, MAX_UNSETTLED_USES / 4);
}

export function addReply(ledger: Ledger, reply: Reply): void {
  if (ledger.heldBytes === 0) holders.add(ledger);
  ledger.replies.push(reply);
  ledger.heldBytes += sizeOf(reply.rows);
  heldBytes += sizeOf(reply.rows);
  if (heldBytes > MAX_HELD_BYTES) makeRoom(ledger);
}

export function settleLedger(ledger: Ledger): void {
  const { uses, replies, request, spool } = ledger;
  if (uses.length === ledger.settledUses) return;
  const settled = new Set(uses.slice(0, ledger.settledUses).map(({ index }) => index));
  for (const { parent, path, roundTrips } of uses.length > 1 ? findLineage(uses, replies) : []) {
    if (roundTrips.some((index) => !settled.has(index)))
      spool.write({ type: 'lineage', request, roundTrips, parent, path });
  }
  ledger.uses = uses.slice(-KEPT_USES);
  ledger.settledUses = ledger.uses.length;
}

/** Lets go of the older single documents, which are a loop's results more often than the source of its keys. */
export function thinLedger(ledger: Ledger, keptSingleRows: number = KEPT_SINGLE_ROWS): void {
  const recent = ledger.replies.length - keptSingleRows;
  keep(ledger, ({ rows }, at) => rows.count > 1 || at >= recent || at < KEPT_SINGLE_ROWS);
}

export function releaseLedger(ledger: Ledger): void {
  try {
    settleLedger(ledger);
  } finally {
    keep(ledger, () => false);
  }
}

function makeRoom(growing: Ledger): void {
  const hasRoom = (): boolean => heldBytes <= MAX_HELD_BYTES * 0.9;
  for (const ledger of holders) {
    if (ledger !== growing) releaseLedger(ledger);
    if (hasRoom()) return;
  }
  settleLedger(growing);
  thinLedger(growing);
  let excess = heldBytes - MAX_HELD_BYTES * 0.9;
  keep(growing, ({ rows }) => (excess -= sizeOf(rows)) + sizeOf(rows) <= 0);
}

function keep(ledger: Ledger, isKept: (reply: Reply, at: number) => boolean): void {
  ledger.replies = ledger.replies.filter(isKept);
  const bytes = ledger.replies.reduce((sum, { rows }) => sum + sizeOf(rows), 0);
  heldBytes += bytes - ledger.heldBytes;
  ledger.heldBytes = bytes;
  if (bytes === 0) holders.delete(ledger);
}

function sizeOf(rows: Rows): number {
  return rows.bytes.length + BYTES_PER_REPLY;
}

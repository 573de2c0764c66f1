import ts from 'typescript';
import { isConcurrent, ownerOf } from '../../languages/javascript/loops/loops';
import { usesOfFunction } from '../../languages/javascript/names/callers';
import { type FunctionNode, isFunction } from '../../languages/javascript/parsing/nodes';
import type { Project } from '../../languages/javascript/parsing/project';
import { isCallOf } from '../../languages/javascript/queries/call-path';
import { type Site, siteOfCalls } from './site';

/**
 * After an `await`, a stack no longer shows who called an async function, unless that caller waits for it directly.
 * So under `Promise.all` the function's second query has lost its loop. The way back is that of another site in the
 * same function, or else the only one that the source has.
 */
export function withLostLoop(project: Project, site: Site, others: Site[]): Site {
  const { node, query, calls } = site;
  if (!node || site.loop || site.isStale) return site;
  const owners = [node, ...calls].map(ownerOf);
  const known = owners.findIndex((owner, at) => !calls[at] || !isCallOf(project, calls[at], owner));
  const owner = owners[known];
  if (!isFunction(owner)) return site;
  const ways = others.flatMap((other) => wayInto(owner, other));
  const [way] = ways.length > 0 ? ways : onlyWayInto(project, owner);
  if (!way || ways.some(([call]) => call !== way[0])) return site;
  const found = siteOfCalls(node, query, [...calls.slice(0, known), ...way]);
  return found.loop && isConcurrent(found.loop) ? { ...found, isBatched: site.isBatched } : site;
}

function wayInto(callee: ts.Node, { node, loop, calls, callsInLoop }: Site): ts.CallExpression[][] {
  const at = node && loop ? [node, ...calls].findIndex((step) => ownerOf(step) === callee) : -1;
  return at >= 0 && at < callsInLoop ? [calls.slice(at)] : [];
}

function onlyWayInto(project: Project, callee: FunctionNode): ts.CallExpression[][] {
  const { calls, handed } = usesOfFunction(project, callee);
  const [only, second] = [...calls, ...handed.map(({ parent }) => parent)];
  return only && !second && ts.isCallExpression(only) && isCallOf(project, only, callee) ? [[only]] : [];
}

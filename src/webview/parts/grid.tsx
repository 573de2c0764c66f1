import type { ComponentChildren, JSX } from 'preact';
import { useId } from 'preact/hooks';
import { Icon } from './controls';
import { ROW_PX, useVisibleRows, type SizedRow } from './use-visible-rows';

export interface GridRow extends SizedRow {
  /** The key of the row that this one unfolds from. */
  parent?: string;
  /** Absent for a row that does not unfold. */
  isExpanded?: boolean;
  class?: string;
}

interface Props<Row extends GridRow> {
  label: string;
  class: string;
  header: ComponentChildren;
  rows: Row[];
  /** Names how the rows are sorted and filtered. A change scrolls to the top. */
  order?: string;
  selected?: string;
  cells(row: Row, position: number): ComponentChildren;
  onSelect(row: Row): void;
  onToggle(row: Row): void;
  /** A click leaves the focus here. A double click or Enter hands it over. */
  onOpen?(row: Row, takesFocus: boolean): void;
}

/** A table of any length that draws only what is on screen, with the keys of the editor's own trees. */
export function Grid<Row extends GridRow>(props: Props<Row>): JSX.Element {
  const { rows, selected, onSelect, onToggle, onOpen } = props;
  const { scroller, topsPx, first, end, onScroll, reveal } = useVisibleRows(rows, props.order ?? '', selected);
  const id = useId();
  const visible = rows.slice(first, end);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.target !== event.currentTarget || event.shiftKey || event.ctrlKey || event.metaKey || event.altKey)
      return;
    const at = rows.findIndex(({ key }) => key === selected);
    const row = rows[at];
    const page = Math.max(1, Math.floor(scroller.current!.clientHeight / ROW_PX) - 2);
    const go = (to: number): void => {
      const position = Math.max(0, Math.min(rows.length - 1, to));
      if (!rows[position]) return;
      onSelect(rows[position]);
      reveal(position);
    };
    const handlers: Record<string, () => void> = {
      ArrowDown: () => go(at + 1),
      ArrowUp: () => go(at - 1),
      PageDown: () => go(at + page),
      PageUp: () => go(at - page),
      Home: () => go(0),
      End: () => go(rows.length),
      ArrowRight: () => (row?.isExpanded === false ? onToggle(row) : row?.isExpanded && go(at + 1)),
      ArrowLeft: () =>
        row?.isExpanded ? onToggle(row) : row?.parent && go(rows.findIndex(({ key }) => key === row.parent)),
      ' ': () => row?.isExpanded !== undefined && onToggle(row),
      Enter: () => row && onOpen?.(row, true),
    };
    if (!handlers[event.key]) return;
    handlers[event.key]?.();
    event.preventDefault();
  };

  const onClick = (row: Row, { target }: MouseEvent): void => {
    if (isTwistie(target)) return onToggle(row);
    onSelect(row);
    onOpen?.(row, false);
  };
  const active = visible.findIndex(({ key }) => key === selected);
  return (
    <div
      ref={scroller}
      class={`grid ${props.class}`}
      role="treegrid"
      aria-label={props.label}
      aria-rowcount={rows.length + 1}
      aria-activedescendant={active < 0 ? undefined : `${id}-${first + active}`}
      tabIndex={0}
      onScroll={onScroll}
      onKeyDown={onKeyDown}
    >
      <div class="row head" role="row" aria-rowindex={1}>
        {props.header}
      </div>
      <div class="body" role="rowgroup" style={{ height: `${topsPx.at(-1)}px` }}>
        {visible.map((row, at) => (
          <div
            key={row.key}
            id={`${id}-${first + at}`}
            class={`row ${row.class ?? ''}`}
            role="row"
            aria-rowindex={first + at + 2}
            aria-level={row.parent ? 2 : 1}
            aria-expanded={row.isExpanded}
            aria-selected={row.key === selected}
            style={{ top: `${topsPx[first + at]}px`, height: `${row.heightPx ?? ROW_PX}px` }}
            onClick={(event) => onClick(row, event)}
            onDblClick={({ target }) => isTwistie(target) || onOpen?.(row, true)}
          >
            {props.cells(row, first + at)}
          </div>
        ))}
      </div>
    </div>
  );
}

function isTwistie(target: EventTarget | null): boolean {
  return (target as Element).closest('.twistie') !== null;
}

export function Twistie({ row }: { row: GridRow }): JSX.Element {
  if (row.isExpanded === undefined) return <span class={row.parent ? 'indent deep' : 'indent'} />;
  return (
    <span class="twistie">
      <Icon name={row.isExpanded ? 'chevron-down' : 'chevron-right'} />
    </span>
  );
}

export function toggled<Item>(set: ReadonlySet<Item>, item: Item): Set<Item> {
  const next = new Set(set);
  if (!next.delete(item)) next.add(item);
  return next;
}

import type { JSX } from 'preact';
import type { Link } from '../../report/view/model';
import type { Action } from '../messages';
import { useViewer } from '../state';

/** Without a label it is decoration, which screen readers pass over. */
export function Icon({ name, label }: { name: string; label?: string }): JSX.Element {
  const classes = `codicon codicon-${name}`;
  return label ? <span class={classes} role="img" aria-label={label} /> : <span class={classes} aria-hidden="true" />;
}

interface IconButtonProps {
  icon: string;
  label: string;
  onClick(): void;
  disabled?: boolean;
}

export function IconButton({ icon, label, ...rest }: IconButtonProps): JSX.Element {
  return (
    <button class="icon-button" title={label} aria-label={label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}

interface ActionButtonProps {
  action: Action;
  label: string;
  icon?: string;
  isPrimary?: boolean;
  disabled?: boolean;
}

/** Asks the editor to do something. */
export function ActionButton({ action, label, icon, isPrimary, disabled }: ActionButtonProps): JSX.Element {
  const { host } = useViewer();
  const shared = { disabled, onClick: () => host.send({ type: 'action', action }) };
  if (icon) return <IconButton icon={icon} label={label} {...shared} />;
  return (
    <button class={isPrimary ? 'button primary' : 'button'} {...shared}>
      {label}
    </button>
  );
}

/** Plain text where there is no editor, or no file, to go to. */
export function SourceLink({ link: { label, place } }: { link: Link }): JSX.Element {
  const { host, status } = useViewer();
  if (!place || status.source === 'report') return <span>{label}</span>;
  return (
    <button class="link" title="Go to this line" onClick={() => host.send({ type: 'open', place, takesFocus: true })}>
      {label}
    </button>
  );
}

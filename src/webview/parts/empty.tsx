import type { ComponentChildren, JSX } from 'preact';
import { Icon } from './controls';

interface Props {
  icon: string;
  title: string;
  text?: string;
  hint?: string;
  children?: ComponentChildren;
}

export function Empty({ icon, title, text, hint, children }: Props): JSX.Element {
  return (
    <div class="empty">
      <Icon name={icon} />
      <h2>{title}</h2>
      {text && <p>{text}</p>}
      {children && <div class="buttons">{children}</div>}
      {hint && <p class="muted">{hint}</p>}
    </div>
  );
}

// Routes, values and file names come from apps and from other people's recordings. These keep them text.

/** Lenses, the status bar and pick lists draw `$(name)` as an icon. */
export function inLabel(text: string): string {
  return text.replace(/\$\(/g, '\\$(');
}

/** Notifications turn `[text](command:…)` into a link, and have no escape for it. */
export function inNotification(text: string): string {
  return text.replaceAll('](', ']\u200b(');
}

export function inMarkdown(text: string): string {
  return text.replace(/[!-/:-@[-`{-~]/g, '\\$&').replace(/\s+/g, ' ');
}

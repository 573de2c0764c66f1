import type { Command } from 'commander';

export function addRecordingCommands(program: Command): void {
  void program;
}

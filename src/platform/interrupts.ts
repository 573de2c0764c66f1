/** The signals by which a user or a system asks a command to stop. */
export const INTERRUPTS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

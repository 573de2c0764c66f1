export const SETTINGS_FILE = 'roundtrip.config.json';

// Roundtrip's preload. It does nothing unless a recording is on, so it is safe in any terminal and on any Node.
try {
  const switchFile = process.env.ROUNDTRIP_SWITCH;
  if (switchFile) {
    const on = JSON.parse(require('fs').readFileSync(switchFile, 'utf8'));
    process.kill(on.collectorPid, 0);
    require(on.agentFile).follow(switchFile);
  }
} catch {
  // No recording is on, or Roundtrip is gone.
}

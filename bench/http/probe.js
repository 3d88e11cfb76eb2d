// Loaded into every server: it tells the benchmark how much CPU time and memory the process has used.
process.on('message', () => {
  const { user, system } = process.cpuUsage();
  process.send({ seconds: (user + system) / 1e6, memory: process.memoryUsage.rss() });
});
process.on('disconnect', () => process.exit());

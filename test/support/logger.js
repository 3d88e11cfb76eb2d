const LEVELS = ['emergency', 'alert', 'critical', 'error', 'warning', 'notice', 'info', 'debug'];

/** The smallest LoggerInterface: it keeps `{ level, message, context }` in `records`. */
export function recordingLogger() {
  const records = [];
  const log = (level, message, context = {}) => void records.push({ level, message, context });
  const methods = LEVELS.map((level) => [level, (message, context) => log(level, message, context)]);
  return { records, log, ...Object.fromEntries(methods) };
}

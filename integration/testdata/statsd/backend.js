// A back end for the real StatsD. It prints each interval as a line of JSON. An interval ends with the
// line "flush:1|c", and not by the clock, so that none ends in the middle of an export.
exports.init = (started, config, events) => {
  let flush;
  global.setTimeout = (callback) => { flush = callback; };
  events.on('packet', (lines) => {
    if (lines.includes('flush:1|c')) {
      setImmediate(flush);
    }
  });
  events.on('flush', (time, { counters, gauges, timer_data: timers }) => {
    console.log(JSON.stringify({ counters, gauges, timers }));
  });
  return true;
};

// A back end for the real StatsD. It prints each interval that has traffic of ours, as a line of JSON.
exports.init = (started, config, events) => {
  events.on('flush', (time, { counters, gauges, timer_data: timers }) => {
    if (Object.keys(counters).some((key) => key.startsWith('shop.'))) {
      console.log(JSON.stringify({ counters, gauges, timers }));
    }
  });
  return true;
};

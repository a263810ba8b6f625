// A DMA controller that copies a block of external memory, once, a word each microsecond.
const WORDS = 16;
const SOURCE = 0x6000_0000;
const COPY = SOURCE + 4 * WORDS;

/** @type {import('rc10001-gdbserver').Device} */
export default (device) => {
  const state = device.state({ copied: 0, asking: false });
  const bus = device.busMaster();
  const request = device.pin('EINT');
  request.drive(0);

  const copying = device.timer(() => {
    const offset = 4 * state.copied++;
    bus.write(COPY + offset, bus.read(SOURCE + offset));
    if (state.copied < WORDS) return copying.start('1us');
    bus.release();
    request.drive(0);
  });
  device.pin('GPIO1_0', (grant) => {
    if (grant !== 1 || !state.asking) return;
    state.asking = false;
    bus.acquire();
    copying.start('1us');
  });
  const asking = device.timer(() => {
    state.asking = true;
    request.drive(1);
  });
  asking.start('1ms');
};

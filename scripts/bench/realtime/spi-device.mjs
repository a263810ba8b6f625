// A sensor whose registers, from the one that the command names, each hold their number plus one.
export default (device) => {
  const state = device.state({ register: -1 });
  device.spi({
    onSelect: () => void (state.register = -1),
    onWord: (word) => (state.register = ((state.register < 0 ? word : state.register) + 1) & 0xff),
  });
};

import { expect, it } from 'vitest';
import type { Input } from '../../src/sim/inputs.js';
import { Simulation } from '../../src/sim/simulation.js';

function listener() {
  const sim = new Simulation(8e6);
  const heard: string[] = [];
  const record: Input[] = [];
  const channel = sim.inputs.timedChannel(
    'say',
    (is) => is.text(),
    (text: string) => heard.push(`${text}@${sim.now}`),
  );
  sim.inputs.sent.on((input) => record.push(input));
  return { sim, heard, record, channel };
}

it('later inputs arrive on their cycle, in the order sent, and a late one at once', () => {
  const { sim, heard, channel } = listener();
  sim.scheduler.advanceTo(5);
  channel.sendAt(20, 'c');
  channel.sendAt(10, 'b');
  channel.sendAt(20, 'd');
  channel.sendAt(1, 'a');
  sim.scheduler.advanceTo(30);
  expect(heard).toEqual(['a@5', 'b@10', 'c@20', 'd@20']);
});

it('a record of inputs repeats a run, without being recorded again', () => {
  const first = listener();
  first.channel.sendAt(9, 'b');
  first.sim.scheduler.advanceTo(4);
  first.channel.send('a');

  const { sim, heard, record } = listener();
  for (const input of first.record) {
    sim.scheduler.advanceTo(input.time);
    sim.inputs.apply(input);
  }
  sim.scheduler.advanceTo(10);
  expect([heard, record]).toEqual([['a@4', 'b@9'], []]);
});

it('inputs that wait are part of the saved state', () => {
  const { sim, heard, channel } = listener();
  channel.sendAt(10, 'kept');
  const saved = sim.state.save();
  channel.sendAt(15, 'dropped');
  sim.scheduler.advanceTo(12);
  sim.state.restore(saved);
  sim.scheduler.advanceTo(20);
  expect(heard).toEqual(['kept@10', 'kept@10']);
});

import { dirname } from 'node:path';
import { text } from '../command.js';
import type { Feature } from './feature.js';

/** The devices that the board file names. */
export const DEVICES: Feature = {
  flags: {},
  async attach(values, { target }, log) {
    if (target.board.description.devices.length === 0) return;
    const { attachBoardDevices } = await import('../../library/devices/modules.js');
    target.board.deviceFailed.on(({ message }) => log.write('error', message, { topic: 'device' }));
    await attachBoardDevices(target, dirname(text(values, 'board') ?? '.'));
  },
};

// Chromium, for the README's picture, the benchmark and the tests of the live page.
import { type Browser, chromium } from 'playwright-core';
import { findChromium } from './find-chromium.js';

export function launchBrowser(): Promise<Browser> {
  const executablePath = findChromium();
  if (executablePath === undefined) throw new Error('install chromium');
  // Drawing without the emulated GPU takes much less CPU time.
  return chromium.launch({
    executablePath,
    args: ['--disable-gpu', '--disable-software-rasterizer', '--disable-lcd-text'],
  });
}

// The library. All that is exported here is supported for good; docs/library.md describes it.
export { InputError } from './formats/input-error.js';
export { createBoard } from './library/create-board.js';
export type * from './machine/devices/types.js';
export type * from './library/types.js';

export { InputError } from './formats/input-error.js';

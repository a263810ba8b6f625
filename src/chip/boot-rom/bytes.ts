export const BOOT_ROM: Uint8Array = new Uint8Array(0);

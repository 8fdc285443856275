// Only type-checked, never run.

import { InputError, inspect, optimize, verify } from "iccpack";

const { data, kept } = await optimize(new Uint8Array(), { level: "web", limits: { tags: 9 } });
export const stored: [Buffer, string | null] = [data, kept];
export const cause: string | null = (await verify(data, data, { derived: true })).cause;
export const reason = (error: unknown) => error instanceof InputError && error.reason;

// @ts-expect-error There is no such level.
await optimize(data, { level: "best" });
// @ts-expect-error Every level is run.
await inspect(data, { level: "exact" });

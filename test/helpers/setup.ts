// Runs before each test file. Other helpers load once for many files, and so cannot set hooks as they load.
import { afterAll } from 'vitest';
import { providePublicApi } from '../../src/support/public-api.js';
import { removeSandboxes } from './cli.js';

providePublicApi(new URL('../../dist/index.js', import.meta.url).href);
// Tests leave nothing in the user's cache.
process.env.HTM_TRACE_CACHE = 'off';
afterAll(removeSandboxes);

import { defineCommand } from '../command.js';

export default defineCommand({
  summary: 'Compile C or C++ so that `trace record` can record it',
  description: 'It runs gcc, or g++ for C++. HTM_TRACE_CC and HTM_TRACE_CXX name other versions of them.',
  rank: 15,
  passThrough: true,
  args: { args: { help: "The compiler's own arguments", required: true, repeatable: true } },
  examples: [
    ['trace cc -O2 app.c -o app', 'Then: trace record -- ./app'],
    ['make CC="trace cc" CXX="trace cc"', 'In a makefile'],
  ],
  async run({ args }) {
    const { compile } = await import('../../record/native/compile.js');
    process.exitCode = compile(args);
  },
});

import { conflictPredictor } from '../../mechanisms/prediction/conflict-predictor.js';
import type { LengthCap } from '../../mechanisms/prediction/path-lengths.js';
import { choice, flag, integer, limit, type Option } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

const fixedCap = limit('none', 'The longest length, in accesses, that is remembered');
const lengthCap: Option<LengthCap> = {
  ...fixedCap,
  accepts: `${fixedCap.accepts}, or adaptive`,
  parse: (text) => (text === 'adaptive' ? text : fixedCap.parse(text)),
};

export const conflictPredict = definePolicy({
  name: 'conflict-predict',
  summary: 'LogTM in which a begin waits until a past rival is predicted to commit before they conflict.',
  description:
    "Before a begin, a core compares each running rival's predicted remaining length with its own distance to " +
    'their past conflict, both in accesses, and waits for a Wakeup until the first is shorter. A length is the ' +
    'shortest seen after the same last loads and stores.',
  paper:
    'Hirota, Tajimi, Mashita and Tsumura, "トランザクショナルメモリにおける競合予測手法の精度解析および改良" ' +
    '(accuracy analysis and improvement of conflict prediction)',
  extends: logtm,
  options: {
    history: integer(8, 'Loads and stores before a begin that select a length', { max: 20 }),
    cap: lengthCap,
    'path-entries': integer(256, "Entries in each of a core's tables", { min: 1, max: 65_536 }),
    'rivals-by': choice(['transaction', 'path'], 'Keep rivals by transaction, or by its history too'),
    'ask-again': flag(false, 'Predict again after a Wakeup, rather than begin'),
  },
  slots: (values) => ({
    prediction: [
      conflictPredictor({
        history: values.history,
        cap: values.cap,
        entries: values['path-entries'],
        rivalsBy: values['rivals-by'],
        asksAgain: values['ask-again'],
      }),
    ],
  }),
});

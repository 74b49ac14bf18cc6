// tsc, with two rewrites in the folders that every simulated access runs through. V8 loads a module's exported
// constant on each use, and tests a boolean field as if it could be any value. Plain tsc gives the same results, more slowly.
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const HOT_FOLDERS = /\/src\/(engine|machine|mechanisms)\/(?!.*\/src\/)/;
const { factory, SyntaxKind, TypeFlags } = ts;

function isTested(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isIfStatement(parent)) return parent.expression === node;
  if (ts.isConditionalExpression(parent)) return parent.condition === node;
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === SyntaxKind.ExclamationToken;
  const logical = [SyntaxKind.AmpersandAmpersandToken, SyntaxKind.BarBarToken];
  return ts.isBinaryExpression(parent) && logical.includes(parent.operatorToken.kind);
}

function isExportedConstant({ valueDeclaration: declaration }: ts.Symbol): boolean {
  return (
    declaration !== undefined &&
    ts.isVariableDeclaration(declaration) &&
    (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) !== 0 &&
    (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export) !== 0
  );
}

/** The number that `NAME` or `Name.member` stands for, where NAME is imported or exported. */
function constantOf(checker: ts.TypeChecker, node: ts.Expression): number | undefined {
  const name = ts.isPropertyAccessExpression(node) ? node.expression : node;
  if (!ts.isIdentifier(name) || (node.parent as ts.NamedDeclaration).name === node) return undefined;
  const symbol = checker.getSymbolAtLocation(name);
  if (!symbol || !(symbol.flags & ts.SymbolFlags.Alias || isExportedConstant(symbol))) return undefined;
  const type = checker.getTypeAtLocation(node);
  return type.isNumberLiteral() ? type.value : undefined;
}

function literal(value: number): ts.Expression {
  const digits = factory.createNumericLiteral(Math.abs(value));
  return value < 0 ? factory.createPrefixMinus(digits) : digits;
}

const hotPath =
  (checker: ts.TypeChecker): ts.TransformerFactory<ts.SourceFile> =>
  (context) =>
  (file) => {
    const visit = (node: ts.Node): ts.Node => {
      if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isTypeNode(node)) return node;
      if (ts.isIdentifier(node) || ts.isPropertyAccessExpression(node)) {
        const value = constantOf(checker, node);
        if (value !== undefined) return literal(value);
        if (isTested(node) && checker.getTypeAtLocation(node).flags & TypeFlags.Boolean) {
          return factory.createStrictEquality(node, factory.createTrue());
        }
      }
      return ts.visitEachChild(node, visit, context);
    };
    return HOT_FOLDERS.test(file.fileName) ? ts.visitEachChild(file, visit, context) : file;
  };

/** Prints any errors, and says whether there were none. */
export function compile(): boolean {
  const path = fileURLToPath(new URL('../tsconfig.json', import.meta.url));
  const config = ts.getParsedCommandLineOfConfigFile(
    path,
    {},
    { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} },
  );
  if (!config) throw new Error(`Cannot read ${path}.`);
  const builder = ts.createIncrementalProgram({ rootNames: config.fileNames, options: config.options });
  const errors = [
    ...config.errors,
    ...builder.getSyntacticDiagnostics(),
    ...builder.getGlobalDiagnostics(),
    ...builder.getSemanticDiagnostics(),
  ];
  const before = [hotPath(builder.getProgram().getTypeChecker())];
  errors.push(...builder.emit(undefined, undefined, undefined, false, { before }).diagnostics);
  process.stderr.write(ts.formatDiagnostics(errors, ts.createCompilerHost(config.options)));
  return errors.length === 0;
}

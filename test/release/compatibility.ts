// Finds what would stop a program, written against old declarations, from compiling against new
// ones. Assignability alone is too lax: it lets an optional member vanish, and a method's parameter
// narrow. So the two types are walked side by side. What the program gives may only widen, and what
// it gets may only gain members. A parameter reverses the direction.
import ts from 'typescript';

type Direction = 'given' | 'got';

/** One line for each break, starting with the path of the member. */
export function breaks(program: ts.Program, oldIndex: string, newIndex: string): string[] {
  const checker = program.getTypeChecker();
  const show = (type: ts.Type) => checker.typeToString(type);
  const isOptional = ({ flags }: ts.Symbol) => (flags & ts.SymbolFlags.Optional) !== 0;
  const isObject = (type: ts.Type) =>
    (type.flags & ts.TypeFlags.Object) !== 0 || type.isIntersection();
  const isBuiltIn = (type: ts.Type) =>
    /^[A-Z]/.test(type.symbol?.name ?? '') &&
    type.symbol.declarations?.some((each) =>
      program.isSourceFileDefaultLibrary(each.getSourceFile()),
    );
  const argumentsOf = (type: ts.Type) => checker.getTypeArguments(type as ts.TypeReference);
  const enclosing: [ts.Type, ts.Type, Direction][] = [];

  function compare(path: string, old: ts.Type, now: ts.Type, direction: Direction): string[] {
    const recursive = enclosing.some(([a, b, c]) => a === old && b === now && c === direction);
    if (old === now || recursive) return [];
    enclosing.push([old, now, direction]);
    const found = (old.isUnion() || now.isUnion() ? unions : singles)(path, old, now, direction);
    enclosing.pop();
    return found;
  }

  function unions(path: string, old: ts.Type, now: ts.Type, direction: Direction): string[] {
    const [olds, news] = [old, now].map((type) => (type.isUnion() ? type.types : [type]));
    const results = olds.map((a) => news.map((b) => compare(path, a, b, direction)));
    // Of the cases that do not fit, the one whose break lies deepest is the likely counterpart.
    const deepest = (row: string[][]) =>
      row.toSorted((a, b) => a.length - b.length || b[0].indexOf(' ') - a[0].indexOf(' '))[0];
    const lost = results.flatMap((row) =>
      row.some(({ length }) => length === 0) ? [] : deepest(row),
    );
    if (lost.length > 0 || direction === 'given') return lost;
    const added = news.filter((_, index) => results.every((row) => row[index].length > 0));
    return added.map((type) => `${path} may now be ${show(type)}`);
  }

  function singles(path: string, old: ts.Type, now: ts.Type, direction: Direction): string[] {
    const changed = [`${path} was ${show(old)} and is ${show(now)}`];
    if (old.isTypeParameter() && now.isTypeParameter()) {
      const [a, b] = [old, now].map((type) => type.getConstraint() ?? checker.getUnknownType());
      return compare(path, a, b, 'given');
    }
    if (!isObject(old) || !isObject(now)) {
      const fits =
        direction === 'given'
          ? checker.isTypeAssignableTo(old, now)
          : checker.isTypeAssignableTo(now, old);
      return fits && !(now.flags & ts.TypeFlags.Any) ? [] : changed;
    }
    if (isBuiltIn(old) || isBuiltIn(now)) {
      if (old.symbol !== now.symbol) return changed;
      return argumentsOf(old).flatMap((each, index) =>
        compare(path, each, argumentsOf(now)[index], direction),
      );
    }
    return [members, signatures].flatMap((part) => part(path, old, now, direction));
  }

  function members(path: string, old: ts.Type, now: ts.Type, direction: Direction): string[] {
    const found = old.getProperties().flatMap((member) => {
      const [inner, kept] = [`${path}.${member.name}`, now.getProperty(member.name)];
      if (kept === undefined) return [`${inner} is gone`];
      return compare(
        inner,
        checker.getTypeOfSymbol(member),
        checker.getTypeOfSymbol(kept),
        direction,
      );
    });
    const [oldValues, newValues] = [old, now].map((type) => type.getStringIndexType());
    if (oldValues)
      found.push(
        ...(newValues
          ? compare(`${path}[]`, oldValues, newValues, direction)
          : [`${path}[] is gone`]),
      );
    if (direction === 'got') return found;
    const required = now
      .getProperties()
      .filter((each) => !isOptional(each) && !old.getProperty(each.name));
    return [...found, ...required.map(({ name }) => `${path}.${name} is new and required`)];
  }

  function signatures(path: string, old: ts.Type, now: ts.Type, direction: Direction): string[] {
    const reverse = direction === 'got' ? 'given' : 'got';
    const least = ({ parameters }: ts.Signature) =>
      parameters.filter(
        (each) => !checker.isOptionalParameter(each.valueDeclaration as ts.ParameterDeclaration),
      ).length;
    const against = (a: ts.Signature, b: ts.Signature): string[] => [
      ...a.parameters.flatMap((parameter, index) => {
        const [inner, kept] = [`${path}(${parameter.name})`, b.parameters.at(index)];
        if (kept === undefined) return [`${inner} is gone`];
        return compare(
          inner,
          checker.getTypeOfSymbol(parameter),
          checker.getTypeOfSymbol(kept),
          reverse,
        );
      }),
      ...(direction === 'got' && least(b) > least(a) ? [`${path}() needs more arguments`] : []),
      ...compare(`${path}()`, a.getReturnType(), b.getReturnType(), direction),
    ];
    return [ts.SignatureKind.Call, ts.SignatureKind.Construct].flatMap((kind) =>
      checker.getSignaturesOfType(old, kind).flatMap((a) => {
        const overloads = checker.getSignaturesOfType(now, kind).map((b) => against(a, b));
        return overloads.toSorted((x, y) => x.length - y.length)[0] ?? [`${path}() is gone`];
      }),
    );
  }

  function exportsOf(file: string): Map<string, ts.Symbol> {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file)!)!;
    const resolve = (each: ts.Symbol) =>
      each.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(each) : each;
    return new Map(checker.getExportsOfModule(module).map((each) => [each.name, resolve(each)]));
  }

  const current = exportsOf(newIndex);
  return [...exportsOf(oldIndex)].flatMap(([name, old]) => {
    const now = current.get(name);
    if (now === undefined) return [`${name} is gone`];
    if (old.flags & ts.SymbolFlags.Value)
      return compare(name, checker.getTypeOfSymbol(old), checker.getTypeOfSymbol(now), 'got');
    // A type's direction is checked where a function uses it. By its name, either will do.
    const [a, b] = [old, now].map((each) => checker.getDeclaredTypeOfSymbol(each));
    return compare(name, a, b, 'given').length === 0 ? [] : compare(name, a, b, 'got');
  });
}

//! `separated`, its levels and its redexes → a table: the partial applications that are never
//! shared.
//!
//! ```text
//! let f = \a b -> a * a + b; g = \a b -> a * a + b in f 1 2 + f 3 4 + twice (g 5) 6
//! ```
//!
//! Each `f a` is applied once, so floating `a * a` out of that `\b` would gain nothing.
//!
//! Values that may flow to one place are unified into a class, as are the arguments and the
//! results of its functions. A class is shared if one of its values may be used twice: it is in
//! a variable that is used twice or under a lambda, it floats out of a lambda, or it reaches
//! code that we cannot see.

use ena::unify::{InPlaceUnificationTable, UnifyKey};
use nanolift_ir::stages::Level;
use nanolift_ir::stages::separated::{self, Expr, ExprId, Tree};
use nanolift_ir::{Table, Var, fold, stack};
use smallvec::SmallVec;

use super::levels::Levels;
use super::redexes::{Redexes, outer_lambdas};

/// For each lambda that stands directly in another, by its parameter: whether each of its
/// closures is called at most once. No work floats below the level `lowest`. If `is_saturated`,
/// the host promises that of the definition's own parameters.
pub fn never_shared(
    tree: &Tree,
    levels: &Levels,
    redexes: &Redexes,
    lowest: Level,
    is_saturated: bool,
) -> Table<Var, bool> {
    // Any caller may share a partial application of the definition itself. Other lambdas are
    // inside the body of its own, and so come before them.
    let innermost = outer_lambdas(tree).last().map_or(tree.root(), |(id, _)| id);
    if redexes.splits.iter().all(|&lambda| lambda >= innermost && !is_saturated) {
        return Table::default();
    }
    flows(tree, levels, redexes, lowest, is_saturated)
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Class(u32);

/// What globals, constructors and callers do with a value. It is its own argument and result.
const UNKNOWN: Class = Class(0);

impl UnifyKey for Class {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Class(index)
    }

    fn tag() -> &'static str {
        "Class"
    }
}

struct Lambda {
    parameter: Var,
    class: Class,
    /// Whether it is the body of the lambda before it.
    is_inner: bool,
    /// The level of the outermost lambda of its nest.
    nest: Level,
    /// What is shared if this lambda, or a later one of its nest, is.
    shares: SmallVec<[Class; 4]>,
}

/// A value's class; none if it cannot be a function.
type Flow = Option<Class>;

fold! {
    fn flows(input: separated, levels: &Levels, redexes: &Redexes, lowest: Level, is_saturated: bool) -> Table<Var, bool> {
        synthesize Flow;
        combine(None, |_, _| None);
        // The node is evaluated once for each call of the lambda at this level.
        inherit context: Level = 0;
        state classes: InPlaceUnificationTable<Class>;
        // The argument and the result of each class that is a root.
        state calls: Vec<Option<(Class, Class)>> = Vec::with_capacity(input.count::<Expr>() / 2);
        // Each local's class, and how often it was used.
        state vars: Table<Var, (Flow, u32)> = input.var_table((None, 0));
        state lambdas: Vec<Lambda> = Vec::with_capacity(16);
        // The lambda of each level, from 1.
        state path: Vec<usize> = Vec::with_capacity(16);
        state shared: Vec<Class> = vec![UNKNOWN];
        state pending: Vec<(Class, Class)>;

        root => {
            self.classes.reserve(self.calls.capacity());
            self.class(Some((UNKNOWN, UNKNOWN)));
            let root = self.expr(id, context);
            self.unify(root, Some(UNKNOWN));
            self.unshared_parameters()
        }
        around Expr => {
            // Work is evaluated at the level that it floats to.
            let floated = self.levels.node(id).max(self.lowest).min(context);
            let level = if self.redexes.contains(id) { floated } else { context };
            let flow = self.expr_form(id, level);
            self.reuse(flow, level, context);
            flow
        },
        Var(name) if !self.input.vars().is_global(name) => self.occurrence(name, context),
        Var(_) | Const(_) => Some(UNKNOWN),
        App([function], [argument]) => self.apply(function, argument),
        Lam(parameter, _, body) => Some(self.lambda(parameter, body, None)),
        Let(name, [value], body) => {
            self.vars[name].0 = value;
            self.expr(body, context)
        }
        Letrec(definitions, body) => {
            definitions.iter().for_each(|&(name, _)| self.vars[name].0 = Some(self.class(None)));
            for &(name, value) in definitions {
                let flow = self.expr(value, context);
                self.unify(self.vars[name].0, flow);
            }
            self.expr(body, context)
        }
        Binary(operator, left, right) => {
            self.operand(left, context);
            if operator.short_circuits() { self.expr(right, context) } else { self.operand(right, context) }
        }
        If([_condition], [then], [otherwise]) => self.unify(then, otherwise),
        Case([_subject], alternatives) => alternatives.iter().fold(None, |result, &alternative| {
            let flow = self.alternative(alternative, context);
            self.unify(result, flow)
        }),
        Alt(_, fields, body) => {
            fields.iter().for_each(|&field| self.vars[field].0 = Some(UNKNOWN));
            self.expr(body, context)
        }
        NoFloat(body) => {
            let outer = self.lowest;
            self.lowest = outer.max(context);
            let flow = self.expr(body, context);
            self.lowest = outer;
            flow
        }
    }
}

impl Flows<'_> {
    fn unshared_parameters(&mut self) -> Table<Var, bool> {
        let own = outer_lambdas(self.input).count();
        let promised = if self.is_saturated { own.saturating_sub(1) } else { 0 };
        let is_shared = self.shared_lambdas(promised);
        let mut never_shared = self.input.var_table(false);
        for (lambda, is_shared) in self.lambdas.iter().zip(is_shared) {
            never_shared[lambda.parameter] = lambda.is_inner && !is_shared;
        }
        never_shared
    }

    fn class(&mut self, call: Option<(Class, Class)>) -> Class {
        self.calls.push(call);
        self.classes.new_key(())
    }

    fn unify(&mut self, a: Flow, b: Flow) -> Flow {
        if let Some(pair) = a.zip(b).filter(|(a, b)| a != b) {
            self.unify_classes(pair);
        }
        a.or(b)
    }

    fn unify_classes(&mut self, pair: (Class, Class)) {
        let mut first = Some(pair);
        while let Some((a, b)) = first.take().or_else(|| self.pending.pop()) {
            let a = self.classes.find(a);
            let b = self.classes.find(b);
            if a == b {
                continue;
            }
            let one = self.calls[a.0 as usize];
            let two = self.calls[b.0 as usize];
            self.classes.union(a, b);
            // Either may have become the root.
            self.calls[a.0 as usize] = one.or(two);
            self.calls[b.0 as usize] = one.or(two);
            if let Some((one, two)) = one.zip(two) {
                self.pending.extend([(one.0, two.0), (one.1, two.1)]);
            }
        }
    }

    /// An operator never calls its operand, so a variable there counts as no use.
    fn operand(&mut self, id: ExprId, context: Level) -> Flow {
        if !matches!(self.input[id], Expr::Var(_) | Expr::Int(_)) {
            self.expr(id, context);
        }
        None
    }

    fn occurrence(&mut self, var: Var, context: Level) -> Flow {
        let (flow, uses) = self.vars[var];
        self.vars[var].1 += 1;
        match uses {
            0 => self.reuse(flow, self.levels.var(var), context),
            1 => self.shared.extend(flow),
            _ => {}
        }
        flow
    }

    fn apply(&mut self, function: Flow, argument: Flow) -> Flow {
        if function == Some(UNKNOWN) {
            return self.unify(function, argument);
        }
        let function = self.classes.find(function?).0 as usize;
        let (parameter, result) =
            self.calls[function].unwrap_or_else(|| (self.class(None), self.class(None)));
        self.calls[function] = Some((parameter, result));
        self.unify(Some(parameter), argument);
        Some(result)
    }

    fn lambda(&mut self, parameter: Var, body: ExprId, outer_nest: Option<Level>) -> Class {
        let argument = self.class(None);
        let result = self.class(None);
        let class = self.class(Some((argument, result)));
        let level = self.levels.var(parameter);
        let nest = outer_nest.unwrap_or(level);
        self.vars[parameter].0 = Some(argument);
        self.path.push(self.lambdas.len());
        let is_inner = outer_nest.is_some();
        self.lambdas.push(Lambda { parameter, class, is_inner, nest, shares: SmallVec::new() });
        let flow = match self.input[body] {
            Expr::Lam(next, _, body) => Some(stack::guard(|| self.lambda(next, body, Some(nest)))),
            _ => self.expr(body, level),
        };
        self.path.pop();
        self.unify(Some(result), flow);
        class
    }

    /// A value that is made once at level `made` is used for each call at level `used`.
    ///
    /// # Note: sharing is a least fixed point
    ///
    /// ```text
    /// letrec go = \i sum -> if (i < 1) sum (go (i - 1) (sum + i)) in ..
    /// ```
    ///
    /// `go (i - 1)` could float out of `\sum`, which would make it a shared partial application,
    /// which would justify the float. So a value that crosses only inner lambdas is shared only
    /// if something else shares one of those.
    fn reuse(&mut self, flow: Flow, made: Level, used: Level) {
        let Some(class) = flow.filter(|_| made < used) else { return };
        if made < self.lambdas[self.path[used as usize - 1]].nest {
            self.shared.push(class);
        } else {
            self.lambdas[self.path[made as usize]].shares.push(class);
        }
    }

    /// The lambdas `1..=promised` are taken not to be shared.
    fn shared_lambdas(&mut self, promised: usize) -> Vec<bool> {
        let mut by_class = Vec::new();
        for (index, lambda) in self.lambdas.iter().enumerate().skip(promised + 1) {
            by_class.extend(lambda.is_inner.then(|| (self.classes.find(lambda.class).0, index)));
        }
        by_class.sort_unstable();
        let mut is_class_shared = vec![false; self.calls.len()];
        let mut is_shared = vec![false; self.lambdas.len()];
        let mut has_spread = is_shared.clone();
        while let Some(class) = self.shared.pop() {
            let Class(class) = self.classes.find(class);
            if std::mem::replace(&mut is_class_shared[class as usize], true) {
                continue;
            }
            let members = &by_class[by_class.partition_point(|&(other, _)| other < class)..];
            for &(_, mut index) in members.iter().take_while(|&&(other, _)| other == class) {
                is_shared[index] = true;
                while self.lambdas[index].is_inner
                    && !std::mem::replace(&mut has_spread[index], true)
                {
                    self.shared.extend_from_slice(&self.lambdas[index].shares);
                    index -= 1;
                }
            }
        }
        is_shared
    }
}

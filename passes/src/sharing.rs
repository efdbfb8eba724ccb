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
use nanolift_ir::stages::separated::{Alternative, Expr, ExprId, Tree};
use nanolift_ir::{Table, Var, stack};
use smallvec::SmallVec;

use crate::{Levels, Work};

/// For each lambda that stands directly in another, by its parameter: whether each of its
/// closures is called at most once. No work floats below the level `floor`. If `is_saturated`,
/// the host promises that of the definition's own parameters.
pub fn never_shared(
    tree: &Tree,
    levels: &Levels,
    work: &Work,
    floor: Level,
    is_saturated: bool,
) -> Table<Var, bool> {
    // Any caller may share a partial application of the definition itself.
    if work.splits == if is_saturated { 0 } else { work.own_splits } {
        return Table::default();
    }
    let mut flows = Flows {
        tree,
        levels,
        work,
        classes: InPlaceUnificationTable::new(),
        calls: Vec::with_capacity(tree.size() / 2),
        vars: tree.var_table((None, 0)),
        lambdas: Vec::with_capacity(16),
        path: Vec::with_capacity(16),
        shared: Vec::with_capacity(64),
        pending: Vec::new(),
        floor,
    };
    flows.classes.reserve(tree.size() / 2);
    flows.class(Some((UNKNOWN, UNKNOWN)));
    flows.shared.push(UNKNOWN);
    let root = flows.visit(tree.root(), 0);
    flows.unify(root, Some(UNKNOWN));
    let promised = match tree[tree.root()] {
        Expr::Lam(..) if is_saturated => {
            flows.lambdas.iter().skip(1).take_while(|l| l.is_inner).count()
        }
        _ => 0,
    };
    let (is_shared, mut never_shared) = (flows.shared_lambdas(promised), tree.var_table(false));
    for (lambda, is_shared) in flows.lambdas.iter().zip(is_shared) {
        never_shared[lambda.parameter] = lambda.is_inner && !is_shared;
    }
    never_shared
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

struct Flows<'a> {
    tree: &'a Tree,
    levels: &'a Levels,
    work: &'a Work,
    classes: InPlaceUnificationTable<Class>,
    /// The argument and the result of each class that is a root.
    calls: Vec<Option<(Class, Class)>>,
    /// Each local's class, and how often it was used.
    vars: Table<Var, (Flow, u32)>,
    lambdas: Vec<Lambda>,
    /// The lambda of each level, from 1.
    path: Vec<usize>,
    shared: Vec<Class>,
    pending: Vec<(Class, Class)>,
    floor: Level,
}

impl Flows<'_> {
    fn class(&mut self, call: Option<(Class, Class)>) -> Class {
        self.calls.push(call);
        self.classes.new_key(())
    }

    #[inline]
    fn unify(&mut self, a: Flow, b: Flow) -> Flow {
        if let Some(pair) = a.zip(b).filter(|(a, b)| a != b) {
            self.unify_classes(pair);
        }
        a.or(b)
    }

    fn unify_classes(&mut self, pair: (Class, Class)) {
        let mut first = Some(pair);
        while let Some((a, b)) = first.take().or_else(|| self.pending.pop()) {
            let (a, b) = (self.classes.find(a), self.classes.find(b));
            if a != b {
                let (one, two) = (self.calls[a.0 as usize], self.calls[b.0 as usize]);
                self.classes.union(a, b);
                (self.calls[a.0 as usize], self.calls[b.0 as usize]) = (one.or(two), one.or(two));
                if let Some((one, two)) = one.zip(two) {
                    self.pending.extend([(one.0, two.0), (one.1, two.1)]);
                }
            }
        }
    }

    /// The node is evaluated once for each call of the lambda at level `context`.
    #[inline]
    fn visit(&mut self, id: ExprId, context: Level) -> Flow {
        match self.tree[id] {
            Expr::Var(var) if self.tree.vars().is_global(var) => Some(UNKNOWN),
            Expr::Var(var) => self.occurrence(var, context),
            Expr::Int(_) => None,
            Expr::Const(_) => Some(UNKNOWN),
            _ => {
                let level = self.level_of(id, context);
                let flow = self.inner_node(id, level);
                self.reuse(flow, level, context);
                flow
            }
        }
    }

    /// An operator never calls its operand, so a variable there counts as no use.
    #[inline(always)]
    fn operand(&mut self, id: ExprId, context: Level) {
        if !matches!(self.tree[id], Expr::Var(_) | Expr::Int(_)) {
            self.inner_node(id, self.level_of(id, context));
        }
    }

    /// The level at which a node is evaluated, once work has floated.
    #[inline(always)]
    fn level_of(&self, id: ExprId, context: Level) -> Level {
        let floated = self.levels.node(id).max(self.floor).min(context);
        std::hint::select_unpredictable(self.work.is_redex(id), floated, context)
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

    fn inner_node(&mut self, id: ExprId, context: Level) -> Flow {
        if stack::is_low() {
            return stack::grow(move || self.inner_node(id, context));
        }
        let tree = self.tree;
        match tree[id] {
            Expr::Var(_) | Expr::Int(_) | Expr::Const(_) => None,
            Expr::App(function, argument) => {
                let (function, argument) =
                    (self.visit(function, context), self.visit(argument, context));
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
            Expr::Lam(parameter, _, body) => Some(self.lambda(parameter, body, None)),
            Expr::Let(name, value, body) => {
                self.vars[name].0 = self.visit(value, context);
                self.visit(body, context)
            }
            Expr::Letrec(ref definitions, body) => {
                definitions
                    .iter()
                    .for_each(|&(name, _)| self.vars[name].0 = Some(self.class(None)));
                for &(name, value) in definitions {
                    let flow = self.visit(value, context);
                    self.unify(self.vars[name].0, flow);
                }
                self.visit(body, context)
            }
            Expr::Negate(operand) => self.visit(operand, context).and(None),
            Expr::Binary(operator, left, right) if operator.short_circuits() => {
                self.operand(left, context);
                self.visit(right, context)
            }
            Expr::Binary(_, left, right) => {
                self.operand(left, context);
                self.operand(right, context);
                None
            }
            Expr::If(condition, then, otherwise) => {
                self.visit(condition, context);
                let (then, otherwise) = (self.visit(then, context), self.visit(otherwise, context));
                self.unify(then, otherwise)
            }
            Expr::Case(subject, ref alternatives) => {
                self.visit(subject, context);
                alternatives.iter().fold(None, |result, &alternative| {
                    let Alternative::Alt(_, fields, body) = &tree[alternative];
                    fields.iter().for_each(|&field| self.vars[field].0 = Some(UNKNOWN));
                    let flow = self.visit(*body, context);
                    self.unify(result, flow)
                })
            }
            Expr::NoFloat(body) => {
                let inner_floor = self.floor.max(context);
                let outer_floor = std::mem::replace(&mut self.floor, inner_floor);
                let flow = self.visit(body, context);
                self.floor = outer_floor;
                flow
            }
        }
    }

    fn lambda(&mut self, parameter: Var, body: ExprId, outer_nest: Option<Level>) -> Class {
        let (argument, result, level) =
            (self.class(None), self.class(None), self.levels.var(parameter));
        let (class, nest) = (self.class(Some((argument, result))), outer_nest.unwrap_or(level));
        self.vars[parameter].0 = Some(argument);
        self.path.push(self.lambdas.len());
        let is_inner = outer_nest.is_some();
        self.lambdas.push(Lambda { parameter, class, is_inner, nest, shares: SmallVec::new() });
        let flow = match self.tree[body] {
            Expr::Lam(next, _, body) => Some(stack::guard(|| self.lambda(next, body, Some(nest)))),
            _ => self.visit(body, level),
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
    #[inline]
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

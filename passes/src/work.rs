//! `separated` and its levels → a table: which expressions are redexes.
//!
//! ```text
//! let add = \a b -> a + b; scale = \a b -> a * a + b in ..
//! ```
//!
//! `add x` is no work. `scale x` is, because `a * a` will float between its parameters. So a
//! function's arity here is the number of arguments at which it first does any work.

use std::ops::RangeInclusive;

use nanolift_ir::stages::separated::{Alternative, Expr, ExprId, Tree};
use nanolift_ir::stages::{Calls, Constant, Level};
use nanolift_ir::{Table, Var, stack};

use crate::{Levels, Signature};

/// The redexes of one tree.
#[derive(Debug)]
pub struct Work {
    redexes: Table<ExprId, bool>,
    arity: u32,
    inner_parameters: Vec<Var>,
    /// How many lambdas stand directly in another, with work to float between the two.
    pub(crate) splits: usize,
    /// How many of these belong to the definition's own parameters.
    pub(crate) own_splits: usize,
}

/// The lambdas that a tree starts with, and how often each may be called.
pub fn outer_lambdas(tree: &Tree) -> impl Iterator<Item = (ExprId, Calls)> {
    let mut next = tree.root();
    std::iter::from_fn(move || {
        let Expr::Lam(_, calls, body) = tree[next] else { return None };
        Some((std::mem::replace(&mut next, body), calls))
    })
}

impl Work {
    /// `globals` gives, for each global but the definition `itself`, its signature; a function's
    /// `parameters` must be no more than its own [`arity`](Self::arity).
    pub fn of(
        tree: &Tree,
        levels: &Levels,
        globals: &[(Var, Signature)],
        itself: Option<Var>,
    ) -> Self {
        let (redexes, inner_parameters) = (tree.node_table(false), Vec::with_capacity(8));
        let work = Work { redexes, arity: 0, inner_parameters, splits: 0, own_splits: 0 };
        let callees = tree.var_table(Callee::Known(0));
        let innermost = outer_lambdas(tree).last().map_or(tree.root(), |(id, _)| id);
        let (mut has_work, own_lambdas) = (Vec::with_capacity(16), innermost..=tree.root());
        has_work.push(false);
        let mut finder =
            Finder { tree, levels, work, callees, has_work, open: Vec::new(), own_lambdas };
        for &(var, signature) in globals {
            finder.callees[var] = Callee::Known(match signature {
                Signature::Constant => 0,
                Signature::Function { parameters, .. } => parameters,
                Signature::Constructor { arity, .. } => arity.saturating_add(1),
                Signature::Extern { arity, .. } => arity,
            });
        }
        finder.work.arity = match itself {
            Some(name) => finder.group(&[(name, tree.root())]),
            None => finder.visit(tree.root()),
        };
        finder.work
    }

    /// Whether there are several parameters, and plain arithmetic or a branch depends on the first
    /// alone. The arity is then 1, whatever the calls do.
    pub fn begins_at_once(tree: &Tree, levels: &Levels) -> bool {
        let is_work = |node: &Expr| {
            matches!(node, Expr::Binary(..) | Expr::Negate(_) | Expr::If(..) | Expr::Case(..))
        };
        let is_early = |(id, _)| levels.node(id) == 1 && levels.may_move(id);
        outer_lambdas(tree).nth(1).is_some() && tree.nodes_where(is_work).any(is_early)
    }

    /// The arity of the whole definition; 0 if it is no function.
    pub fn arity(&self) -> u32 {
        self.arity
    }

    /// The parameters whose lambda stands directly in another.
    pub fn into_inner_parameters(self) -> Vec<Var> {
        self.inner_parameters
    }

    #[inline]
    pub(crate) fn is_redex(&self, id: ExprId) -> bool {
        self.redexes[id]
    }
}

#[derive(Clone, Copy)]
enum Callee {
    Known(u32),
    /// A member of `open[_]`, whose arity is still being found.
    Open(u32),
}

struct OpenGroup {
    /// The level outside the members' lambdas.
    depth: Level,
    /// The member being visited, and how many lambdas it starts with.
    current: (Var, u32),
    /// Each call of a member, and its number of arguments.
    calls: Vec<(ExprId, Var, u32)>,
}

/// What is known of a function's value.
#[derive(Clone, Copy)]
enum Head {
    /// It does nothing until it has this many more arguments; 0 if that is unknown.
    Needs(u32),
    /// A member of an open group, with this many arguments.
    Member(Var, u32),
}

struct Finder<'a> {
    tree: &'a Tree,
    levels: &'a Levels,
    work: Work,
    callees: Table<Var, Callee>,
    /// For each level so far, whether a redex has it.
    has_work: Vec<bool>,
    open: Vec<OpenGroup>,
    /// The lambdas that the tree starts with. Any other is inside their body, and so before it.
    own_lambdas: RangeInclusive<ExprId>,
}

impl Finder<'_> {
    /// The number of arguments that the value needs before it does work.
    #[inline]
    fn visit(&mut self, id: ExprId) -> u32 {
        match self.head(id) {
            Head::Needs(count) => count,
            Head::Member(..) => 0,
        }
    }

    #[inline]
    fn head(&mut self, id: ExprId) -> Head {
        match self.tree[id] {
            Expr::Var(var) => match self.callees[var] {
                Callee::Known(arity) => Head::Needs(arity),
                Callee::Open(_) => Head::Member(var, 0),
            },
            Expr::Int(_) => Head::Needs(0),
            Expr::Const(ref constant) => Head::Needs(match **constant {
                Constant::Pack { arity, .. } => arity.saturating_add(1),
                Constant::Operator(_) => 2,
                Constant::Builtin(builtin) => builtin.arity(),
                _ => 0,
            }),
            _ => self.inner_node(id),
        }
    }

    fn inner_node(&mut self, id: ExprId) -> Head {
        if stack::is_low() {
            return stack::grow(move || self.inner_node(id));
        }
        let tree = self.tree;
        match tree[id] {
            Expr::Var(_) | Expr::Int(_) | Expr::Const(_) => {}
            Expr::App(function, argument) => {
                let head = self.head(function);
                self.visit(argument);
                match head {
                    Head::Needs(count @ 2..) => return Head::Needs(count - 1),
                    Head::Member(member, count) => {
                        return self.recursive_call(id, member, count + 1);
                    }
                    Head::Needs(_) => {}
                }
            }
            Expr::Lam(_, _, body) => {
                self.has_work.push(false);
                let (inner, is_nested) = (self.visit(body), matches!(tree[body], Expr::Lam(..)));
                if let Expr::Lam(next, ..) = tree[body] {
                    self.work.inner_parameters.push(next);
                }
                let has_work = self.has_work.pop() == Some(true);
                if is_nested && has_work {
                    self.work.splits += 1;
                    self.work.own_splits += usize::from(self.own_lambdas.contains(&id));
                }
                return Head::Needs(if is_nested && !has_work { inner + 1 } else { 1 });
            }
            Expr::Let(name, value, body) => {
                self.callees[name] = Callee::Known(self.visit(value));
                return self.like_its_body(id, body);
            }
            Expr::Letrec(ref definitions, body) => {
                self.group(definitions);
                return self.like_its_body(id, body);
            }
            Expr::Negate(a) | Expr::NoFloat(a) => _ = self.visit(a),
            Expr::Binary(_, a, b) => _ = (self.visit(a), self.visit(b)),
            Expr::If(a, b, c) => _ = (self.visit(a), self.visit(b), self.visit(c)),
            Expr::Case(subject, ref alternatives) => {
                self.visit(subject);
                for &alternative in alternatives {
                    let Alternative::Alt(.., body) = tree[alternative];
                    self.visit(body);
                }
            }
        }
        self.redex(id);
        Head::Needs(0)
    }

    #[inline]
    fn redex(&mut self, id: ExprId) {
        if self.levels.may_move(id) {
            self.work.redexes[id] = true;
            self.has_work[self.levels.node(id) as usize] = true;
        }
    }

    fn like_its_body(&mut self, id: ExprId, body: ExprId) -> Head {
        let needs = self.visit(body);
        if self.work.redexes[body] {
            self.redex(id);
        }
        Head::Needs(needs)
    }

    /// Returns the arity of the last member.
    #[inline(never)]
    fn group(&mut self, definitions: &[(Var, ExprId)]) -> u32 {
        let (group, depth) = (self.open.len(), self.has_work.len() as Level - 1);
        self.open.push(OpenGroup { depth, current: (definitions[0].0, 0), calls: Vec::new() });
        definitions.iter().for_each(|&(name, _)| self.callees[name] = Callee::Open(group as u32));
        let mut arity = 0;
        for &(name, value) in definitions {
            let (mut lambdas, mut inside) = (0, value);
            while let Expr::Lam(_, _, body) = self.tree[inside] {
                (lambdas, inside) = (lambdas + 1, body);
            }
            self.open[group].current = (name, lambdas);
            arity = self.visit(value);
            self.callees[name] = Callee::Known(arity);
        }
        for (id, member, count) in self.open.pop().map_or(Vec::new(), |group| group.calls) {
            if matches!(self.callees[member], Callee::Known(arity) if count < arity) {
                self.work.redexes[id] = false;
            }
        }
        arity
    }

    /// # Note: a static argument is not work
    ///
    /// ```text
    /// letrec map = \f xs -> .. map f ys .. in ..
    /// ```
    ///
    /// `map f` is work only if `map` does work between its parameters. Counting it as such work
    /// would make that so, and build a new `map f` for each element. A function's call of itself
    /// can lower its arity only if it has more arguments than the parameters that it depends on.
    /// Any other call of an open member counts as work until the arities are known.
    #[inline(never)]
    fn recursive_call(&mut self, id: ExprId, member: Var, count: u32) -> Head {
        let Callee::Open(group) = self.callees[member] else { return Head::Needs(0) };
        let group = &mut self.open[group as usize];
        group.calls.push((id, member, count));
        let ((current, lambdas), position) =
            (group.current, self.levels.node(id).saturating_sub(group.depth));
        if member == current && (count..lambdas).contains(&position) {
            self.work.redexes[id] = self.levels.may_move(id);
        } else {
            self.redex(id);
        }
        Head::Member(member, count)
    }
}

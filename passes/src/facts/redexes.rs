//! `separated` and its levels → a table: which expressions are redexes, and so worth floating.
//!
//! ```text
//! let add = \a b -> a + b; scale = \a b -> a * a + b in ..
//! ```
//!
//! `add x` is no work. `scale x` is, because `a * a` will float between its parameters. So a
//! function's arity here is the number of arguments at which it first does any work.

use nanolift_ir::stages::separated::{self, Expr, ExprId, Tree};
use nanolift_ir::stages::{Calls, Constant, Level};
use nanolift_ir::{Table, Var, fold};
use smallvec::{SmallVec, smallvec};

use super::levels::Levels;
use crate::support::signature::{Signature, Signatures};

/// The redexes of one tree.
#[derive(Debug, Default)]
pub struct Redexes {
    is_redex: Table<ExprId, bool>,
    /// That of the whole definition; 0 if it is no function.
    pub arity: u32,
    /// The parameters whose lambda stands directly in another.
    pub(crate) inner_parameters: Vec<Var>,
    /// The second of each two such lambdas that have work to float between them.
    pub(crate) splits: Vec<ExprId>,
}

/// The lambdas that a tree starts with, and how often each may be called.
pub fn outer_lambdas(tree: &Tree) -> impl Iterator<Item = (ExprId, Calls)> {
    lambdas(tree, tree.root())
}

fn lambdas(tree: &Tree, mut next: ExprId) -> impl Iterator<Item = (ExprId, Calls)> {
    std::iter::from_fn(move || {
        let Expr::Lam(_, calls, body) = tree[next] else { return None };
        Some((std::mem::replace(&mut next, body), calls))
    })
}

impl Redexes {
    /// `globals` gives, for each global but the definition `itself`, its signature; a function's
    /// `parameters` must be no more than its own [`arity`](Self::arity).
    pub fn of(
        tree: &Tree,
        levels: &Levels,
        globals: &[(Var, Signature)],
        itself: Option<Var>,
    ) -> Self {
        let mut callees = tree.var_table(Callee::Known(0));
        for &(var, signature) in globals {
            callees[var] = Callee::Known(match signature {
                Signature::Constant => 0,
                Signature::Function { parameters, .. } => parameters,
                Signature::Constructor { arity, .. } => arity.saturating_add(1),
                Signature::Extern { arity, .. } => arity,
            });
        }
        find(tree, levels, callees, itself)
    }

    /// Whether there are several parameters, and plain arithmetic or a branch depends on the first
    /// alone. The arity is then 1, whatever the calls do.
    pub fn begin_at_once(tree: &Tree, levels: &Levels) -> bool {
        let is_work = |node: &Expr| {
            matches!(node, Expr::Binary(..) | Expr::Negate(_) | Expr::If(..) | Expr::Case(..))
        };
        let is_early = |(id, _)| levels.node(id) == 1 && levels.may_split(id);
        matches!(outer_lambdas(tree).nth(1), Some((_, Calls::Many)))
            && tree.nodes_where(is_work).any(is_early)
    }

    /// Whether there are several parameters, and a call of another definition depends on the first
    /// alone. The arity is then 1, if each such call counts as work.
    pub fn call_at_once(
        tree: &Tree,
        levels: &Levels,
        globals: &Signatures,
        itself: Option<Var>,
    ) -> bool {
        let is_other_function =
            |name: Var| Some(name) != itself && matches!(globals[name], Signature::Function { .. });
        let is_early_call = |(id, node): (ExprId, &Expr)| match *node {
            Expr::App(function, _) if levels.node(id) == 1 => {
                matches!(tree[function], Expr::Var(name) if is_other_function(name) && levels.may_split(id))
            }
            _ => false,
        };
        matches!(outer_lambdas(tree).nth(1), Some((_, Calls::Many)))
            && tree.nodes().any(is_early_call)
    }

    pub(crate) fn contains(&self, id: ExprId) -> bool {
        self.is_redex[id]
    }
}

#[derive(Clone, Copy)]
enum Callee {
    Known(u32),
    /// A member of `open[_]`, whose arity is still being found.
    Open(u32),
}

/// Where the work of one level goes.
#[derive(Clone, Copy, Default)]
struct Destination {
    /// The first level whose work goes to the same place.
    first: usize,
    /// Whether any does.
    has_work: bool,
}

struct OpenGroup {
    /// The level outside the members' lambdas.
    depth: Level,
    /// The member being visited, and how many lambdas it starts with.
    current: (Var, u32),
    /// Each call of a member, and its number of arguments.
    calls: Vec<(ExprId, Var, u32)>,
}

/// What is known of a value.
#[derive(Clone, Copy)]
enum Head {
    /// Evaluating it is work.
    Redex,
    /// It does nothing until it has this many more arguments; 0 if that is unknown.
    Needs(u32),
    /// A member of an open group, with this many arguments.
    Member(Var, u32),
}

impl Head {
    fn arity(self) -> u32 {
        if let Head::Needs(count) = self { count } else { 0 }
    }
}

fold! {
    fn find(input: separated, levels: &Levels, callees: Table<Var, Callee>, itself: Option<Var>) -> Redexes {
        synthesize Head;
        combine(Head::Redex, |_, _| Head::Redex);
        state found: Redexes = Redexes {
            is_redex: input.node_table(false),
            inner_parameters: Vec::with_capacity(16),
            ..Redexes::default()
        };
        // By level.
        state destinations: SmallVec<[Destination; 16]> = smallvec![Destination::default()];
        state open: Vec<OpenGroup>;

        root => {
            let arity = match self.itself {
                Some(name) => self.group(&[(name, id)]),
                None => self.expr(id).arity(),
            };
            Redexes { arity, ..std::mem::take(&mut self.found) }
        }
        around Expr => match self.expr_form(id) {
            Head::Redex => self.redex(id),
            head => head,
        },
        Var(name) => match self.callees[name] {
            Callee::Known(arity) => Head::Needs(arity),
            Callee::Open(_) => Head::Member(name, 0),
        },
        Int(_) => Head::Needs(0),
        Const(constant) => Head::Needs(match **constant {
            Constant::Pack { arity, .. } => arity.saturating_add(1),
            Constant::Operator(_) => 2,
            Constant::Builtin(builtin) => builtin.arity(),
            _ => 0,
        }),
        App([function], [_argument]) => match function {
            Head::Needs(count @ 2..) => Head::Needs(count - 1),
            Head::Member(member, count) => self.recursive_call(id, member, count + 1),
            _ => Head::Redex,
        },
        Lam(_, calls, body) => self.lambda(*calls, body),
        Let(name, [value], body) => {
            self.callees[name] = Callee::Known(value.arity());
            self.like_its_body(id, body)
        }
        Letrec(definitions, body) => {
            self.group(definitions);
            self.like_its_body(id, body)
        }
    }
}

impl Find<'_> {
    #[inline]
    fn redex(&mut self, id: ExprId) -> Head {
        self.found.is_redex[id] = self.levels.may_move(id);
        let level = self.levels.node(id) as usize;
        // Work of the innermost level has no lambda to leave.
        if level + 1 < self.destinations.len() {
            let first = self.destinations[level].first;
            let has_work = &mut self.destinations[first].has_work;
            *has_work = *has_work || self.levels.may_split(id);
        }
        Head::Needs(0)
    }

    /// Nothing arrives just outside a one-shot lambda, so it does not split its function.
    fn lambda(&mut self, calls: Calls, body: ExprId) -> Head {
        let level = self.destinations.len();
        let first = if calls == Calls::Once { self.destinations[level - 1].first } else { level };
        self.destinations.push(Destination { first, has_work: false });
        let had_work = std::mem::take(&mut self.destinations[first].has_work);
        let inner = self.expr(body).arity();
        let has_work = self.destinations[first].has_work;
        self.destinations[first].has_work |= had_work;
        self.destinations.pop();
        let Expr::Lam(next, next_calls, _) = self.input[body] else { return Head::Needs(1) };
        self.found.inner_parameters.push(next);
        let is_split = has_work && next_calls == Calls::Many;
        self.found.splits.extend(is_split.then_some(body));
        Head::Needs(if is_split { 1 } else { inner + 1 })
    }

    fn like_its_body(&mut self, id: ExprId, body: ExprId) -> Head {
        let arity = self.expr(body).arity();
        if self.found.is_redex[body] {
            self.redex(id);
        }
        Head::Needs(arity)
    }

    /// Returns the arity of the last member.
    fn group(&mut self, definitions: &[(Var, ExprId)]) -> u32 {
        let group = self.open.len();
        let depth = self.destinations.len() as Level - 1;
        self.open.push(OpenGroup { depth, current: (definitions[0].0, 0), calls: Vec::new() });
        definitions.iter().for_each(|&(name, _)| self.callees[name] = Callee::Open(group as u32));
        let mut arity = 0;
        for &(name, value) in definitions {
            self.open[group].current = (name, lambdas(self.input, value).count() as u32);
            arity = self.expr(value).arity();
            self.callees[name] = Callee::Known(arity);
        }
        // A call with too few arguments for its member has turned out to be no work.
        for (id, member, count) in self.open.pop().map_or(Vec::new(), |group| group.calls) {
            if matches!(self.callees[member], Callee::Known(arity) if count < arity) {
                self.found.is_redex[id] = false;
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
    fn recursive_call(&mut self, id: ExprId, member: Var, count: u32) -> Head {
        let Callee::Open(group) = self.callees[member] else { return Head::Needs(0) };
        let group = &mut self.open[group as usize];
        group.calls.push((id, member, count));
        let (current, lambdas) = group.current;
        let position = self.levels.node(id).saturating_sub(group.depth);
        if member == current && (count..lambdas).contains(&position) {
            self.found.is_redex[id] = self.levels.may_move(id);
        } else {
            self.redex(id);
        }
        Head::Member(member, count)
    }
}

//! Where each expression of a tree stands: under how many binders, and inside what.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use nanolift_ir::stages::surface::{self, Alternative, Expr, ExprId, Tree};
use nanolift_ir::stages::{Builtin, Constant};
use nanolift_ir::{Nonterminal, Origin, Table, Var, plain, stack};

/// The number of binders around a place.
pub type Depth = u32;
/// A global is never the outermost variable that a term mentions.
pub const GLOBAL: Depth = Depth::MAX;

#[derive(Clone, Copy, Default)]
pub struct Place {
    pub depth: Depth,
    /// The variable that a `let` or a `letrec` binds the expression to, with its origin.
    pub name: Option<(Var, Origin)>,
    /// A lambda here only gives the one around it more parameters.
    pub is_body_of_lambda: bool,
    /// What `nofloat` or `oneShot` says of a function is true only where it stands.
    pub is_inside_hint: bool,
    /// The outermost lambda around it.
    pub region: Option<ExprId>,
}

impl Place {
    /// Whether this expression, if it is closed, may be named once for all its copies.
    pub fn may_name(self, expr: &Expr) -> bool {
        matches!(expr, Expr::Lam(..)) && !self.is_body_of_lambda && !self.is_inside_hint
    }

    /// The variable that a lambda here is named after, and the origin of its supercombinator.
    pub fn name_of(self, tree: &Tree, lambda: ExprId) -> (Var, Origin) {
        let Expr::Lam(parameters, _) = &tree[lambda] else { unreachable!("it is a lambda") };
        self.name.unwrap_or((parameters[0].0, tree.origin(lambda)))
    }
}

/// What an expression depends on.
#[derive(Clone, Copy)]
pub struct Mentions {
    /// The depth of the outermost local that it mentions.
    pub local: Depth,
    /// The same among parameters and the variables of patterns.
    parameter: Depth,
    /// Whether it has a part that floating might make a constant of.
    pub has_invariant: bool,
}

impl Mentions {
    pub const NONE: Self = Mentions { local: GLOBAL, parameter: GLOBAL, has_invariant: false };

    pub fn add(&mut self, part: Mentions) {
        self.local = self.local.min(part.local);
        self.parameter = self.parameter.min(part.parameter);
        self.has_invariant |= part.has_invariant;
    }

    /// Those of `expr`, given those of all its parts.
    pub fn around(mut self, expr: &Expr, place: Place) -> Self {
        let is_work = !expr.is_leaf() && !matches!(expr, Expr::Lam(..));
        self.has_invariant |= is_work && self.parameter >= place.depth;
        self
    }
}

/// The binders around the expression that a traversal has reached.
pub struct Scopes<'t> {
    pub(crate) tree: &'t Tree,
    /// The free names that stand for a hint.
    hints: Vec<Var>,
    /// The innermost binder of each name, and what those binders hide.
    binders: Table<Var, Cell<Mentions>>,
    shadowed: RefCell<Vec<(Var, Mentions)>>,
}

fn is_hint(builtin: Builtin) -> bool {
    matches!(builtin, Builtin::NoFloat | Builtin::OneShot)
}

impl<'t> Scopes<'t> {
    /// `builtins` has the free names that stand for a built-in function.
    pub fn new(tree: &'t Tree, builtins: impl Iterator<Item = (Var, Builtin)>) -> Self {
        let hints = builtins.filter(|&(_, it)| is_hint(it)).map(|(name, _)| name).collect();
        let binders = tree.var_table(Cell::new(Mentions::NONE));
        Scopes { tree, hints, binders, shadowed: RefCell::default() }
    }

    /// What a variable mentions, at the place that is being visited.
    pub(crate) fn of(&self, var: Var) -> Mentions {
        self.binders[var].get()
    }

    fn is_hint(&self, function: ExprId) -> bool {
        match &self.tree[function] {
            Expr::Var(name) => self.hints.contains(name),
            Expr::Const(constant) => matches!(**constant, Constant::Builtin(it) if is_hint(it)),
            _ => false,
        }
    }

    /// Runs `inside` in the scope of some binders, which a `let` has or else a lambda or a pattern.
    fn under(
        &self,
        binders: impl Iterator<Item = Var>,
        is_let: bool,
        mut place: Place,
        inside: impl FnOnce(Place),
    ) {
        let outer = place.depth;
        for binder in binders {
            let parameter = if is_let { GLOBAL } else { place.depth };
            let own = Mentions { local: place.depth, parameter, has_invariant: false };
            self.shadowed.borrow_mut().push((binder, self.binders[binder].replace(own)));
            place.depth += 1;
        }
        inside(place);
        let mut shadowed = self.shadowed.borrow_mut();
        for (binder, hidden) in (outer..place.depth).filter_map(|_| shadowed.pop()) {
            self.binders[binder].set(hidden);
        }
    }

    /// Visits the closed functions strictly inside `root` that may be named, inner ones first. Each
    /// comes with the numbers that its nodes have in preorder.
    pub(crate) fn for_each_closed_function(
        &self,
        root: ExprId,
        mut visit: impl FnMut(ExprId, Place, Range<usize>),
    ) {
        self.search(
            root,
            Place { is_body_of_lambda: true, ..Place::default() },
            &mut 0,
            &mut visit,
        );
    }

    /// Gives the depth of the outermost local that the expression mentions.
    fn search(
        &self,
        id: ExprId,
        place: Place,
        count: &mut usize,
        visit: &mut impl FnMut(ExprId, Place, Range<usize>),
    ) -> Depth {
        let (first, mut outermost) = (std::mem::replace(count, *count + 1), GLOBAL);
        if let Expr::Var(var) = self.tree[id] {
            return self.of(var).local;
        }
        self.for_each_child(id, place, |child, place| {
            outermost = outermost.min(stack::guard(|| self.search(child, place, count, visit)));
        });
        if outermost >= place.depth && place.may_name(&self.tree[id]) {
            visit(id, place, first..*count);
        }
        outermost
    }

    pub(crate) fn for_each_child(
        &self,
        id: ExprId,
        place: Place,
        mut visit: impl FnMut(ExprId, Place),
    ) {
        let (expr, place) =
            (&self.tree[id], Place { name: None, is_body_of_lambda: false, ..place });
        match *expr {
            Expr::Var(_) => {}
            Expr::App(function, argument) => {
                let is_inside_hint = place.is_inside_hint || self.is_hint(function);
                visit(function, place);
                visit(argument, Place { is_inside_hint, ..place });
            }
            Expr::Lam(ref parameters, body) => {
                let place =
                    Place { is_body_of_lambda: true, region: place.region.or(Some(id)), ..place };
                self.under(parameters.iter().map(|it| it.0), false, place, |place| {
                    visit(body, place)
                });
            }
            Expr::Let(ref definitions, body) | Expr::Letrec(ref definitions, body) => {
                let is_recursive = matches!(expr, Expr::Letrec(..));
                let values = |is_now: bool, place: Place| {
                    definitions.iter().filter(move |_| is_now).map(move |&(name, origin, value)| {
                        (value, Place { name: Some((name, Origin(origin))), ..place })
                    })
                };
                values(!is_recursive, place).for_each(|(value, place)| visit(value, place));
                self.under(definitions.iter().map(|it| it.0), true, place, |place| {
                    values(is_recursive, place).for_each(|(value, place)| visit(value, place));
                    visit(body, place);
                });
            }
            Expr::Case(subject, ref alternatives) => {
                visit(subject, place);
                for &alternative in alternatives {
                    let Alternative::Alt(_, fields, body) = &self.tree[alternative];
                    self.under(fields.iter().map(|it| it.0), false, place, |place| {
                        visit(*body, place)
                    });
                }
            }
            plain!(surface::Expr) => {
                plain::children(self.tree, expr).into_iter().for_each(|child| visit(child, place))
            }
        }
    }
}

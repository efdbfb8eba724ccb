//! `separated` → a table: what may move under call by value.
//!
//! ```text
//! \y -> K (square x) (x / 0)        only `square x` may, if `square` is a pure extern
//! ```
//!
//! Those are the values, and the saturated calls of pure externs on values: evaluating them has
//! no effect, cannot fail and ends.

use nanolift_ir::stages::Constant;
use nanolift_ir::stages::separated::{Alternative, Expr, ExprId, Tree};
use nanolift_ir::{Table, Var, stack};

use crate::{Signature, Signatures};

/// Whether each node may be evaluated earlier, later, less often or more often.
pub fn movable(tree: &Tree, signatures: &Signatures) -> Table<ExprId, bool> {
    let mut finder = Finder {
        tree,
        signatures,
        movable: tree.node_table(false),
        room: tree.var_table(None),
        is_unfinished: tree.var_table(false),
        open_groups: 0,
    };
    finder.visit(tree.root());
    finder.movable
}

/// How many more arguments a movable expression can take and stay so.
type Room = Option<u32>;

struct Finder<'a> {
    tree: &'a Tree,
    signatures: &'a Signatures,
    movable: Table<ExprId, bool>,
    /// For the local functions.
    room: Table<Var, Room>,
    /// # Note: nothing moves that could reach an unfinished group
    ///
    /// ```text
    /// letrec go = \n -> apply go + n in ..
    /// ```
    ///
    /// Moved out of the lambda, the pure call `apply go` would run before `go` exists. So inside
    /// a group's values, no member and no local function makes a movable argument.
    is_unfinished: Table<Var, bool>,
    open_groups: usize,
}

impl Finder<'_> {
    fn visit(&mut self, id: ExprId) -> Room {
        let room = stack::guard(|| self.room_of(id));
        self.movable[id] = room.is_some();
        room
    }

    fn room_of(&mut self, id: ExprId) -> Room {
        let tree = self.tree;
        match tree[id] {
            Expr::Var(var) if tree.vars().is_global(var) => match self.signatures[var] {
                Signature::Constant => None,
                // Two functions could each come to apply the other between their parameters.
                Signature::Function { .. } => Some(0),
                Signature::Constructor { arity, .. } | Signature::Extern { arity, pure: true } => {
                    Some(arity)
                }
                Signature::Extern { arity, pure: false } => arity.checked_sub(1),
            },
            Expr::Var(var) => self.room[var].filter(|_| !self.is_unfinished[var]),
            Expr::Int(_) => Some(0),
            Expr::Const(ref constant) => match **constant {
                Constant::Pack { arity, .. } => Some(arity),
                Constant::Operator(_) => Some(1),
                Constant::Builtin(builtin) => builtin.arity().checked_sub(1),
                _ => Some(0),
            },
            Expr::App(function, argument) => {
                let (room, is_value) = (self.visit(function), self.visit(argument).is_some());
                let is_passable = match tree[argument] {
                    Expr::Var(var) if !tree.vars().is_global(var) => !self.is_unfinished[var],
                    Expr::Lam(..) => self.open_groups == 0,
                    _ => is_value,
                };
                room?.checked_sub(1).filter(|_| is_passable)
            }
            Expr::Lam(_, _, body) => {
                let inner = self.visit(body).filter(|_| matches!(tree[body], Expr::Lam(..)));
                Some(inner.map_or(0, |room| room + 1))
            }
            Expr::Let(name, value, body) => {
                self.define(name, value);
                self.visit_all([body])
            }
            Expr::Letrec(ref definitions, body) => {
                self.open_groups += 1;
                definitions.iter().for_each(|&(name, _)| self.is_unfinished[name] = true);
                definitions.iter().for_each(|&(name, value)| self.define(name, value));
                self.open_groups -= 1;
                for &(name, _) in definitions {
                    self.is_unfinished[name] = self.open_groups > 0;
                }
                self.visit_all([body])
            }
            Expr::Negate(a) | Expr::NoFloat(a) => self.visit_all([a]),
            Expr::Binary(_, a, b) => self.visit_all([a, b]),
            Expr::If(a, b, c) => self.visit_all([a, b, c]),
            Expr::Case(subject, ref alternatives) => {
                let bodies = alternatives.iter().map(|&alternative| {
                    let Alternative::Alt(.., body) = tree[alternative];
                    body
                });
                self.visit_all(bodies.chain([subject]))
            }
        }
    }

    fn define(&mut self, name: Var, value: ExprId) {
        let room = self.visit(value);
        if matches!(self.tree[value], Expr::Lam(..)) {
            self.room[name] = room;
            self.is_unfinished[name] = self.open_groups > 0;
        }
    }

    /// For the parts of a form that does not move.
    fn visit_all(&mut self, parts: impl IntoIterator<Item = ExprId>) -> Room {
        parts.into_iter().for_each(|part| _ = self.visit(part));
        None
    }
}

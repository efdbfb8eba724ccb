//! `separated` → `separated`: the static argument transformation. A recursive function that passes
//! its first arguments on as they are gets a local loop, which the work on those can leave.
//!
//! ```text
//! member d x ys = .. equal d x y | member d x rest ..
//! member d a b = letrec go x ys = .. equal d x y | go x rest .. in go a b
//! ```
//!
//! Floating `member d` instead would build a new partial application for each element, each of
//! which keeps the next alive.

use nanolift_ir::stages::Calls;
use nanolift_ir::stages::separated::{self, Expr, ExprId, Tree};
use nanolift_ir::{NonEmpty, Role, Table, Var, pass};

use crate::support::signature::{Signature, Signatures};

/// For the function applied to its own first parameters, how many those are.
type Passed = Table<ExprId, Option<usize>>;

/// Transforms the definition of `itself`, if small work depends only on its static arguments.
pub fn bind_static_arguments(
    tree: &Tree,
    itself: Var,
    globals: &[(Var, Signature)],
) -> Option<Tree> {
    let mut parameters = Vec::new();
    let mut body = tree.root();
    while let Expr::Lam(parameter, Calls::Many, inner) = tree[body] {
        parameters.push(parameter);
        body = inner;
    }
    let mut passed = Passed::default();
    // For each count, the mentions of the function that pass on at least so many.
    let mut counts = vec![0; parameters.len() + 1];
    for (id, node) in tree.nodes() {
        passed[id] = match *node {
            Expr::Var(name) if name == itself => Some(0),
            Expr::App(function, argument) if let Expr::Var(name) = tree[argument] => {
                passed[function].filter(|&it| parameters.get(it) == Some(&name)).map(|it| it + 1)
            }
            _ => None,
        };
        if let Some(count) = passed[id] {
            counts[count] += 1;
        }
    }
    let has_work = small_work(tree, &parameters, itself, &Signature::table(globals));
    // The loop needs a parameter: as a constant, it would share all that it builds.
    let statics = (1..parameters.len()).take_while(|&count| counts[count] == counts[0]);
    let count = statics.filter(|&count| has_work[count]).last()?;
    Some(add_loop(tree, &passed, count, &parameters[count..]))
}

/// For each count of first parameters, whether a call needs just those and gives a field or a
/// number.
fn small_work(tree: &Tree, parameters: &[Var], itself: Var, globals: &Signatures) -> Vec<bool> {
    let mut places = Table::default();
    for (&parameter, place) in parameters.iter().zip(1..) {
        places[parameter] = Some(place);
    }
    // For each node, how many first parameters it needs, if it needs no other local.
    let mut needs = Table::default();
    let mut has_work = vec![false; parameters.len() + 1];
    for (id, node) in tree.nodes() {
        needs[id] = match *node {
            Expr::Var(name) if name != itself && tree.vars().is_global(name) => Some(0),
            Expr::Var(name) => places[name],
            Expr::Int(_) | Expr::Const(_) => Some(0),
            Expr::App(a, b) | Expr::Binary(_, a, b) => {
                Option::zip(needs[a], needs[b]).map(|(a, b)| usize::max(a, b))
            }
            _ => None,
        };
        let small = match *node {
            Expr::App(function, _) if matches!(tree[function], Expr::Var(it) if globals[it].is_selector()) => {
                [id; 2]
            }
            Expr::Binary(operator, left, right) if !operator.short_circuits() => [left, right],
            _ => continue,
        };
        let calls = small.into_iter().filter(|&it| matches!(tree[it], Expr::App(..)));
        for count in calls.filter_map(|it| needs[it]) {
            has_work[count] = true;
        }
    }
    has_work
}

pass! {
    fn add_loop(input: separated, passed: &Passed, count: usize, varying: &[Var]) -> separated {
        state name: Option<Var>;

        Lam(parameter, calls, body) if parameter == self.varying[0] => {
            let origin = self.input.origin(self.input.root());
            let name = self.out.vars_mut().add("go", origin, Role::Local);
            self.name = Some(name);
            let body = self.expr(body);
            let lambda = self.out.lam(parameter, *calls, body);
            self.entering(name, lambda)
        }
        App(..) if let Some(name) = self.name && self.passed[id] == Some(self.count) => self.out.var(name),
    }
}

impl AddLoop<'_> {
    /// A function of new parameters, which defines the loop and hands them to it.
    fn entering(&mut self, name: Var, lambda: ExprId) -> ExprId {
        let copy = |&var: &Var| self.out.vars_mut().add_like(var, Role::Local);
        let parameters = Vec::from_iter(self.varying.iter().map(copy));
        let mut call = self.out.var(name);
        for &parameter in &parameters {
            let argument = self.out.var(parameter);
            call = self.out.app(call, argument);
        }
        let mut body = self.out.letrec(NonEmpty::one((name, lambda)), call);
        for &parameter in parameters.iter().rev() {
            body = self.out.lam(parameter, Calls::Many, body);
        }
        body
    }
}

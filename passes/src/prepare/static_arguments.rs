//! `separated` → `separated`: the static argument transformation, for dictionaries. A recursive
//! function that passes a dictionary on as it is gets a local loop, which its methods can leave.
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

use crate::support::signature::Signature;

/// For the function applied to its own first parameters, how many those are.
type Passed = Table<ExprId, Option<usize>>;

/// Transforms the definition of `itself`, if it selects a field of a static argument.
pub fn bind_static_arguments(tree: Tree, itself: Var, globals: &[(Var, Signature)]) -> Tree {
    let (mut parameters, mut body) = (Vec::new(), tree.root());
    while let Expr::Lam(parameter, Calls::Many, inner) = tree[body] {
        parameters.push(parameter);
        body = inner;
    }
    let signatures = Signature::table(globals);
    let (mut passed, mut counts) = (Passed::default(), vec![0; parameters.len() + 1]);
    let mut is_dictionary = Table::<Var, bool>::default();
    for (id, node) in tree.nodes() {
        passed[id] = match *node {
            Expr::Var(name) if name == itself => Some(0),
            Expr::App(function, argument) if let Expr::Var(name) = tree[argument] => {
                is_dictionary[name] |=
                    matches!(tree[function], Expr::Var(it) if signatures[it].is_selector());
                passed[function].filter(|&it| parameters.get(it) == Some(&name)).map(|it| it + 1)
            }
            _ => None,
        };
        passed[id].into_iter().for_each(|count| counts[count] += 1);
    }
    // The loop needs a parameter: as a constant, it would share all that it builds.
    let is_static = |&count: &usize| counts[count] == counts[0];
    match (1..parameters.len())
        .take_while(is_static)
        .filter(|it| is_dictionary[parameters[it - 1]])
        .last()
    {
        Some(count) => add_loop(&tree, &passed, count, &parameters[count..]),
        None => tree,
    }
}

pass! {
    fn add_loop(input: separated, passed: &Passed, count: usize, varying: &[Var]) -> separated {
        state name: Option<Var>;

        Lam(parameter, calls, body) if parameter == self.varying[0] => {
            let origin = self.input.origin(self.input.root());
            let name = *self.name.insert(self.out.vars_mut().add("go", origin, Role::Local));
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
        let call = parameters.iter().fold(self.out.var(name), |function, &parameter| {
            let argument = self.out.var(parameter);
            self.out.app(function, argument)
        });
        let body = self.out.letrec(NonEmpty::one((name, lambda)), call);
        parameters.iter().rfold(body, |body, &parameter| self.out.lam(parameter, Calls::Many, body))
    }
}

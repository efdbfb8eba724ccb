//! In `closures`, a step ends in a closure of the next. A worker takes the environment of its
//! first step, so it needs none of its own.
//!
//! ```text
//! f a = let v = a * a in let e = environment {v} in closure f$b e;  f$b e b = open e {v} in v + b
//! ```

use nanolift_ir::stages::closures as stage;

include!("join.rs");

fn step<'t>(tree: &'t Tree, name: Var, parameters: &'t [Var], body: ExprId) -> Step<'t, ExprId> {
    let receives = match tree[body] {
        Expr::Open(_, ref fields, inner) => (&fields[..], inner),
        _ => (added_and_own(parameters, tree.vars()).0, body),
    };
    let mut end = receives.1;
    let (next, supplied) = loop {
        match tree[end] {
            Expr::Let(name, value, inner)
                if let (Expr::Environment(captured), &Expr::Closure(code, environment)) =
                    (&tree[value], &tree[inner])
                    && environment == name =>
            {
                break (Some(code), captured.iter().map(|&var| Supplied::Var(var)).collect());
            }
            Expr::Let(.., inner) | Expr::Letrec(_, inner) => end = inner,
            Expr::Var(code) => break (Some(code), SmallVec::new()),
            _ => break (None, SmallVec::new()),
        }
    };
    Step { name, parameters, body, receives, end, next, supplied }
}

fn for_each_use(tree: &Tree, mut visit: impl FnMut(Var, bool)) {
    for (_, node) in tree.nodes() {
        match *node {
            Expr::Var(name) => visit(name, false),
            Expr::Environment(ref captured) => captured.iter().for_each(|&name| visit(name, true)),
            Expr::Open(name, ..) | Expr::Closure(_, name) | Expr::Call(_, name, _) => {
                visit(name, true)
            }
            _ => {}
        }
    }
}

impl Join<'_> {
    /// The copy of a form that only this stage has, or of an application of one.
    fn own_form(&mut self, id: ExprId) -> Option<ExprId> {
        let node = match self.input[id] {
            Expr::Environment(ref captured) => {
                Expr::Environment(captured.map(|&var| self.renamed(var)))
            }
            Expr::Open(environment, ref fields, body) => Expr::Open(
                self.renamed(environment),
                fields.map(|&it| self.binder(it)),
                self.body(body),
            ),
            Expr::Closure(code, environment) => {
                // A call of the closure may turn out to have all the arguments.
                self.worker(code, 1);
                Expr::Closure(code, self.renamed(environment))
            }
            Expr::Call(..) | Expr::App(..) => return self.direct_call(id),
            _ => return None,
        };
        Some(self.out.add(node))
    }

    /// A direct call goes to the worker if the applications around it have the further arguments.
    fn direct_call(&mut self, id: ExprId) -> Option<ExprId> {
        let (input, mut head, mut spine) =
            (self.input, self.replaced(id), SmallVec::<[_; 4]>::new());
        while let Expr::App(function, argument) = input[head] {
            spine.push((input.origin(head), argument));
            head = self.replaced(function);
        }
        let Expr::Call(code, environment, ref own) = input[head] else { return None };
        let given = 1 + own.len();
        let (code, taken) = self.worker(code, given + spine.len()).unwrap_or((code, given));
        let further =
            spine.drain(spine.len() + given - taken..).rev().map(|(_, argument)| argument);
        let first = self.expr(own[0]);
        let arguments =
            NonEmpty::of(first, own[1..].iter().copied().chain(further).map(|it| self.expr(it)));
        self.out.set_origin(input.origin(head));
        let call = self.out.call(code, self.renamed(environment), arguments);
        Some(spine.into_iter().rfold(call, |function, (origin, argument)| {
            let argument = self.expr(argument);
            self.out.set_origin(origin);
            self.out.app(function, argument)
        }))
    }
}

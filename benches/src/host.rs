//! The benchmark programs as a host's own IR: a tree of boxes whose names are strings.

use nanolift::plan::{Behaviour, Describe, Ir, Options, Ptr, Summary, plan};

use crate::expr::{Definition, Expr};

impl<'t> Ir for &'t Definition {
    type Node = Ptr<'t, Expr>;
    type Var = &'t str;

    fn describe(&self, node: Self::Node, d: &mut Describe<Self>) {
        match node.get() {
            Expr::Number(_) => d.literal(),
            Expr::Call(name, arguments) => match (name.as_str(), &arguments[..]) {
                (name, []) => d.variable(name),
                ("+" | "-" | "*" | "==" | "<", _) => d.arithmetic(arguments),
                ("if", [test, yes, no]) => {
                    d.once(test).branch(yes).branch(no).is(Behaviour::NOTHING)
                }
                (name, _) => d.call_named(name, arguments).is(Behaviour::PURE),
            },
            Expr::Lambda(parameters, body) => {
                d.function(parameters.iter().map(String::as_str), body)
            }
            Expr::Let(keyword, group, body) => {
                let group = group.iter().map(|(name, value)| (name.as_str(), value));
                if *keyword == "let" {
                    d.bind_parallel(group, body)
                } else {
                    d.bind_recursive(group, body)
                }
            }
            Expr::Case(subject, bodies) => {
                bodies.iter().fold(d.once(subject), Describe::branch).is(Behaviour::FAILS)
            }
        };
    }

    fn global(&self, name: &&str) -> Summary {
        if *name == self.name { Summary::ITSELF } else { Summary::CONSTANT }
    }
}

impl Definition {
    /// Describes and plans it, and drops the plan.
    pub fn plan(&self, options: &Options) {
        std::hint::black_box(plan(&self, &self.value, options).expect("it is well formed"));
    }
}

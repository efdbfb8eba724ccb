//! The program of the manual's page "A compiler's own IR": from an enum to lifted code.
//!
//! ```sh
//! cargo run -p nanolift-plan --example first_host
//! ```

use nanolift_plan::{
    Behaviour, Builder, Describe, Form, Ir, Options, Origin, Ptr, Representation, Role, check, plan,
};

type Name = &'static str;

#[derive(Debug)]
enum Expr {
    Int(i64),
    Var(Name),
    Let(Name, Box<Expr>, Box<Expr>),
    Fun(Vec<Name>, Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Op(Box<Expr>, char, Box<Expr>),
    Print(Box<Expr>),
    /// Runs its body for each number from 0 up to a limit.
    For(Name, Box<Expr>, Box<Expr>),
}

impl<'t> Ir for &'t Expr {
    type Node = Ptr<'t, Expr>;
    type Var = Name;

    fn describe(&self, node: Self::Node, d: &mut Describe<Self>) {
        match node.get() {
            Expr::Int(_) => d.literal(),
            Expr::Var(x) => d.variable(x),
            Expr::Let(x, value, body) => d.bind(x, value, body),
            Expr::Fun(parameters, body) => d.function(parameters, body),
            Expr::Call(callee, arguments) => d.call(callee, arguments),
            Expr::Op(a, '/', b) => d.arithmetic([a, b]).is(Behaviour::FAILS),
            Expr::Op(a, _, b) => d.arithmetic([a, b]),
            Expr::Print(value) => d.once(value).is(Behaviour::WRITES),
            Expr::For(i, limit, body) => {
                d.once(limit).binding([i], |d| d.repeated(body)).is(Behaviour::NOTHING)
            }
        };
    }
}

/// Counts the names that it has made.
struct Printer(u32);

impl Builder<Ptr<'_, Expr>, Name> for Printer {
    type Name = String;
    type Expr = String;

    fn name(&mut self, origin: Origin<Ptr<Expr>, Name>) -> String {
        self.0 += 1;
        match (origin.role, origin.variable) {
            (Role::Global, Some(global)) => global.to_string(),
            (Role::Environment, _) => format!("env{}", self.0),
            (Role::Code, None) => format!("code{}", self.0),
            (_, name) => format!("{}{}", name.unwrap_or(&"t"), self.0),
        }
    }

    fn build(&mut self, node: Ptr<Expr>, form: Form<String, String>) -> String {
        match form {
            Form::Own(mut new) => match node.get() {
                Expr::Int(value) => value.to_string(),
                Expr::Op(_, op, _) => format!("({} {op} {})", new.child(), new.child()),
                Expr::Print(_) => format!("print {}", new.child()),
                Expr::For(..) => {
                    format!("for {} < {} {{ {} }}", new.binder(), new.child(), new.child())
                }
                other => unreachable!("{other:?} is no form of ours"),
            },
            Form::Variable(x) => x,
            Form::Let(x, value, body) => format!("let {x} = {value};\n  {body}"),
            Form::Call(closure, arguments) => format!("apply({closure}, {})", arguments.join(", ")),
            Form::DirectCall(code, arguments) => format!("{code}({})", arguments.join(", ")),
            Form::Closure(code, fields) => {
                format!("[{}]", [vec![code], fields].concat().join(", "))
            }
            Form::Record(fields) => format!("[{}]", fields.join(", ")),
            Form::Field(x, holder, index, body) => {
                format!("let {x} = {holder}[{index}];\n  {body}")
            }
            Form::Function(parameters, body) => format!("({}) =\n  {body}", parameters.join(", ")),
            other => unreachable!("{other:?} needs assignment, recursion or labels"),
        }
    }
}

fn source() -> Expr {
    use Expr::*;
    let op = |a, op, b| Op(Box::new(a), op, Box::new(b));
    let scale = Fun(vec!["x"], op(Var("x"), '*', op(Var("k"), '*', Var("k"))).into());
    let share = op(Call(Var("scale").into(), vec![Var("i")]), '+', op(Int(100), '/', Var("k")));
    let table = For("i", Var("n").into(), Print(share.into()).into());
    let adder = Fun(vec!["y"], op(Var("y"), '+', Var("n")).into());
    let body = Let("scale", scale.into(), Let("_", table.into(), adder.into()).into());
    Fun(vec!["k", "n"], body.into())
}

pub(crate) fn lifted() -> String {
    let tree = &source();
    let plan = plan(&tree, tree, &Options::default()).expect("the description is well formed");
    check(&tree, tree, &plan).expect("the plan fits the tree");

    assert!(matches!(*plan.floats()[0].node, Expr::Op(_, '*', _)));
    let kinds = Vec::from_iter(plan.functions().map(|function| function.representation));
    assert_eq!(kinds, [Representation::Lifted, Representation::Closure]);

    let built = plan.apply(&mut Printer(0));
    let mut text = String::new();
    for code in built.functions {
        text += &format!("{}({}) =\n  {}\n", code.name, code.parameters.join(", "), code.body);
    }
    text + "main" + &built.root
}

#[cfg_attr(test, allow(dead_code))]
fn main() {
    println!("{}", lifted());
}

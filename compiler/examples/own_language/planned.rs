//! The second path from `boxed` to `lifted`: nanolift-plan decides, and this file builds. It takes
//! the place of five passes, and also moves invariant work out of functions and makes no closure
//! for a function whose calls are all known.
//!
//! The planner learns what it needs from the attributes in `languages.rs`.

use nanolift_ir::plan::{self, Form, Options, Origin, Parts};
use nanolift_ir::{AnyId, Builder, Role, Var, build};

use crate::languages::boxed::{self, Expr};
use crate::languages::lifted::{self, ExprId};
use crate::terminals::{Datum, Op};

type Node = AnyId<boxed::Language>;

pub fn float_and_lift(input: &boxed::Tree) -> lifted::Tree {
    let plan = plan::plan(input, input.root(), &Options::default());
    let mut output = Output { input, out: Builder::deriving(input).into() };
    let program = plan.expect("a generated description is well formed").apply(&mut output);
    let root = build!(
        output.out,
        lifted::Labels(
            [for code in program.functions {
                (code.name, Function::Lambda(code.parameters, code.body))
            }],
            program.root,
        )
    );
    output.out.finish(root)
}

struct Output<'t> {
    input: &'t boxed::Tree,
    out: lifted::Builder,
}

impl plan::Builder<Node, Var> for Output<'_> {
    type Name = Var;
    type Expr = ExprId;

    fn name(&mut self, origin: Origin<'_, Node, Var>) -> Var {
        match origin.variable {
            Some(&original) => self.out.vars_mut().add_like(original, Role::Local),
            None => self.out.fresh("t"),
        }
    }

    fn build(&mut self, node: Node, form: Form<Var, ExprId>) -> ExprId {
        let out = &mut self.out;
        match form {
            Form::Own(parts) => self.rebuild(node, parts),
            Form::Variable(name) => out.var(name),
            Form::Let(name, value, body) => out.let_([(name, value)], body),
            Form::DirectCall(code, arguments) => build!(out, lifted::Call(Label(code), arguments)),
            Form::Call(closure, arguments) => {
                let f = out.fresh("f");
                let code = build!(out, lifted::Apply(Op::ClosureCode, [Var(f)]));
                build!(out, lifted::Let([(f, closure)], Call(code, [Var(f), ..arguments])))
            }
            Form::Closure(code, captured) => {
                let code = out.label(code);
                self.record(code, &captured)
            }
            Form::Record(fields) => {
                let first = out.var(fields[0]);
                self.record(first, &fields[1..])
            }
            Form::Field(name, record, index, body) => build!(
                out,
                lifted::Let(
                    [(
                        name,
                        match index.checked_sub(1) {
                            None => Apply(Op::ClosureCode, [Var(record)]),
                            Some(slot) => Apply(Op::ClosureRef, [Var(record), Const(slot.into())]),
                        }
                    )],
                    body,
                )
            ),
            _ => unreachable!("nothing is assigned, and no option asks for another form"),
        }
    }
}

impl Output<'_> {
    fn rebuild(&mut self, node: Node, mut parts: Parts<Var, ExprId>) -> ExprId {
        match self.input[node.get::<Expr>().expect("a function is the planner's to build")] {
            Expr::Const(value) => self.out.const_(value),
            Expr::If(..) => self.out.if_(parts.child(), parts.child(), parts.child()),
            Expr::Apply(op, _) => self.out.apply(op, parts.children()),
            Expr::Begin(ref effects, _) => {
                self.out.begin(effects.map(|_| parts.child()), parts.child())
            }
            // A group with no definitions is only its body.
            Expr::Let(..) | Expr::Letrec(..) => parts.child(),
            Expr::Var(_) | Expr::Call(..) => unreachable!("these are the planner's to build"),
        }
    }

    /// A record is laid out as a closure is, with its first field in the place of the code.
    fn record(&mut self, first: ExprId, rest: &[Var]) -> ExprId {
        let (record, size) = (self.out.fresh("record"), Datum::from(rest.len()));
        build!(
            self.out,
            lifted::Let(
                [(record, Apply(Op::MakeClosure, [first, Const(size)]))],
                Begin(
                    [for (slot, name) in rest.iter().enumerate() {
                        Apply(Op::ClosureSet, [Var(record), Const(slot.into()), Var(name)])
                    }],
                    Var(record),
                ),
            )
        )
    }
}

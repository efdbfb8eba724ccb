//! All that this compiler needs for nanolift: it describes its tree, and builds what comes back.

use nanolift_plan::{
    Behaviour, Builder, Describe, Form, Ir, Origin, Parts, Plan, Ptr, Role, Size, Summary,
};

use crate::syntax::{Expr, Function, Name, Op, Program, Scoping};

pub type Node<'t> = Ptr<'t, Expr>;

impl<'t> Ir for &'t Expr {
    type Node = Node<'t>;
    type Var = Name;

    fn describe(&self, node: Node<'t>, d: &mut Describe<Self>) {
        let pairs =
            |bindings: &'t [(Name, Expr)]| bindings.iter().map(|(name, value)| (name, value));
        match node.get() {
            Expr::Int(_) => d.literal(),
            Expr::Var(name) => d.variable(name),
            Expr::Fun(parameters, body) => d.function(parameters, body),
            Expr::Call(callee, arguments) => d.call(callee, arguments),
            Expr::Let(Scoping::Parallel, all, body) => d.bind_parallel(pairs(all), body),
            Expr::Let(Scoping::Sequential, all, body) => d.bind_sequential(pairs(all), body),
            Expr::Let(Scoping::Recursive, all, body) => d.bind_recursive(pairs(all), body),
            Expr::Unpack(items, tuple, body) => {
                d.once(tuple).matching(items, |d| d.result(body)).is(Behaviour::NOTHING)
            }
            Expr::Assign(name, value) => d.once(value).assigns(name).is(Behaviour::NOTHING),
            Expr::Prim(op, operands) => match (op, &operands[..]) {
                (Op::Divide, [_, Expr::Int(1..)]) => d.arithmetic(operands),
                (Op::Divide | Op::Throw, _) => d.arithmetic(operands).is(Behaviour::FAILS),
                (Op::Add | Op::Subtract | Op::Multiply | Op::Less, _) => d.arithmetic(operands),
                (Op::Tuple, _) => d.constructor(operands),
                (Op::Begin, [rest @ .., last]) => d.each(rest).result(last).is(Behaviour::NOTHING),
                (Op::Box, _) => d.each(operands).is(Behaviour::ALLOCATES),
                (Op::Load, _) => d.each(operands).is(Behaviour::READS),
                _ => d.each(operands).is(Behaviour::WRITES),
            },
            Expr::Switch(value, arms, other) => {
                let branches = arms.iter().map(|arm| &arm.1).chain([&**other]);
                branches.fold(d.once(value), Describe::branch).is(Behaviour::NOTHING)
            }
            Expr::While(test, body) => d.repeated(test).repeated(body).is(Behaviour::DIVERGES),
            Expr::Break => d.breaks().is(Behaviour::NOTHING),
            Expr::Return(value) => d.once(value).is(Behaviour::JUMPS).yields(Size::Operands),
            Expr::Try(body, thrown, handler) => {
                d.once(body).binding([thrown], |d| d.branch(handler)).is(Behaviour::NOTHING)
            }
            lifted => unreachable!("{lifted} is in no source program"),
        };
    }

    fn global(&self, name: &Name) -> Summary {
        match &**name {
            "square" => Summary::function(1, Behaviour::NOTHING).yields(Size::Small),
            "show" => Summary::function(1, Behaviour::WRITES),
            _ => Summary::UNKNOWN,
        }
    }
}

/// Counts the names that it has made.
struct Output(u32);

impl Builder<Node<'_>, Name> for Output {
    type Name = Name;
    type Expr = Expr;

    fn name(&mut self, origin: Origin<Node, Name>) -> Name {
        self.0 += 1;
        match origin.variable {
            Some(global) if origin.role == Role::Global => global.clone(),
            name => format!("{}.{}", name.map_or("t", |name| name), self.0).into(),
        }
    }

    fn build(&mut self, node: Node, form: Form<Name, Expr>) -> Expr {
        match form {
            Form::Own(parts) => rebuild(&node, parts),
            Form::Variable(name) => Expr::Var(name),
            Form::Let(name, value, body) => bind(name, value, body),
            Form::Letrec(bindings, body) => Expr::Let(Scoping::Recursive, bindings, body.into()),
            Form::Function(parameters, body) => Expr::Fun(parameters, body.into()),
            Form::Call(callee, arguments) => Expr::Call(callee.into(), arguments),
            Form::DirectCall(code, arguments) => Expr::Direct(code, arguments),
            Form::Closure(code, captured) => Expr::Closure(code, captured),
            Form::Record(captured) => Expr::Record(captured),
            Form::Field(name, holder, index, body) => bind(name, Expr::Field(holder, index), body),
            Form::Cell(value) => Expr::Prim(Op::Box, Vec::from_iter(value)),
            Form::ReadCell(cell) => Expr::Prim(Op::Load, vec![Expr::Var(cell)]),
            Form::FillCell(cell, value) => Expr::Prim(Op::Store, vec![Expr::Var(cell), value]),
            Form::Labels(labels, body) => {
                let labels = labels.into_iter().map(|it| function(it.name, it.parameters, it.body));
                Expr::Labels(labels.collect(), body.into())
            }
            Form::Jump(label, arguments) => Expr::Jump(label, arguments),
            _ => unreachable!("no option asks for another form"),
        }
    }
}

/// One of our own forms, with new parts.
fn rebuild(old: &Expr, mut new: Parts<Name, Expr>) -> Expr {
    match old {
        Expr::Unpack(..) => Expr::Unpack(new.binders(), new.child().into(), new.child().into()),
        Expr::Assign(..) => match new.target() {
            cell if cell.is_cell => Expr::Prim(Op::Store, vec![Expr::Var(cell.name), new.child()]),
            variable => Expr::Assign(variable.name, new.child().into()),
        },
        Expr::Prim(op, _) => Expr::Prim(*op, new.children()),
        Expr::Switch(_, arms, _) => {
            let value = new.child().into();
            let arms = arms.iter().map(|arm| (arm.0, new.child())).collect();
            Expr::Switch(value, arms, new.child().into())
        }
        Expr::While(..) => Expr::While(new.child().into(), new.child().into()),
        Expr::Return(_) => Expr::Return(new.child().into()),
        Expr::Try(..) => Expr::Try(new.child().into(), new.binder(), new.child().into()),
        leaf => leaf.clone(),
    }
}

fn bind(name: Name, value: Expr, body: Expr) -> Expr {
    Expr::Let(Scoping::Sequential, vec![(name, value)], body.into())
}

fn function(name: Name, parameters: Vec<Name>, body: Expr) -> Function {
    Function { name, parameters, body }
}

pub fn apply(plan: &Plan<Node, Name>) -> Program {
    let built = plan.apply(&mut Output(0));
    let functions = built.functions.into_iter().map(|it| function(it.name, it.parameters, it.body));
    Program { functions: functions.collect(), constants: built.constants, main: built.root }
}

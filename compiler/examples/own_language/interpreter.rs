//! Runs a program at any stage. The stage is printed, and read back as a language that has the
//! forms of all stages.

use std::cell::RefCell;
use std::rc::Rc;

use nanolift_ir::{AnyTree, fold, language};

use crate::languages::applied;
use crate::terminals::{Datum, FALSE, Op, TRUE, VOID};
use crate::values::{self, Code, Fault, Machine};

type Value = values::Value<every::ExprId>;
type Environment = values::Environment<every::ExprId>;

language! {
    pub mod every extends applied {
        Expr {
            + Primitive(op: Op);
            + When(test: Expr, then: Expr);
            + And(operands: [Expr]);
            + Or(operands: [Expr]);
            + Not(operand: Expr);
            + Body(effects: [Expr], last: Expr);
            + Capture(free: [Var], parameters: [Binder], body: Expr) binds parameters in body;
            + Closures(closures: [(Binder, Binder<labels>, [Var], Expr)], body: Expr)
                binds recursive closures in body;
            + Code(closure: Binder, free: [Binder], parameters: [Binder], body: Expr)
                binds closure in body binds free in body binds parameters in body;
            + CodeOf(closure: Var);
            + Label(name: Var<labels>);
            + Labels(functions: [(Binder<labels>, Expr)], body: Expr)
                binds recursive functions in body;
            + Nothing;
            + Always(answer: bool);
            + IsTrue(value: Expr);
            + Locals(names: [Binder], body: Expr) binds names in body;
        }
    }
}

/// What a program displays, and then its value or its fault, a line each.
pub fn run(stage: &dyn AnyTree) -> String {
    let program = stage.to_string().parse().expect("`every` has the forms of each stage");
    let mut machine = Machine::default();
    match evaluate(&program, &mut machine) {
        Ok(value) => format!("{}{value}", machine.output),
        Err(fault) => format!("{}error: {fault}", machine.output),
    }
}

fold! {
    fn evaluate(input: every, machine: &mut Machine) -> Result<Value, Fault> {
        exhaustive;
        inherit scope: Environment;

        Var(name) | Label(name) => scope.get(name),
        Set(name, [value]) => {
            scope.set(name, value);
            VOID.into()
        }
        Const(value) => Value::from(*value),
        Nothing => VOID.into(),
        Always(answer) => Datum::Boolean(*answer).into(),
        IsTrue([value]) | Begin([_], [value]) | Body([_], [value]) => value,
        Not([operand]) => Datum::Boolean(!operand.is_true()).into(),
        If([test], then, otherwise) => {
            self.expr(if test.is_true() { then } else { otherwise }, scope)?
        }
        When([test], then) => if test.is_true() { self.expr(then, scope)? } else { VOID.into() },
        And(operands) => self.until(false, operands, scope)?.unwrap_or(TRUE.into()),
        Or(operands) => self.until(true, operands, scope)?.unwrap_or(FALSE.into()),

        Let([definitions], body) => self.expr(body, scope.with(definitions))?,
        Locals(names, body) => self.expr(body, scope.with_unset(names.iter().copied()))?,
        Letrec(definitions, body) | Labels(definitions, body) => {
            let scope = scope.with_unset(definitions.iter().map(|&(name, _)| name));
            for &(name, value) in definitions {
                scope.set(name, self.expr(value, scope.clone())?);
            }
            self.expr(body, scope)?
        }

        Primitive(op) => Value::Primitive(*op),
        Apply(op, [operands]) => self.machine.apply(*op, &operands)?,
        Lambda(parameters, body) | Capture(_, parameters, body) => {
            let parameters = parameters.to_vec();
            Value::Code(Rc::new(Code { parameters, free: vec![], body, scope }))
        }
        Call([function], arguments) => {
            function.check_that_it_is_callable()?;
            let arguments = arguments.try_map(|&each| self.expr(each, scope.clone()))?;
            match function {
                Value::Code(code) => self.expr(code.body, code.entered(&arguments)?)?,
                Value::Primitive(op) => self.machine.apply(op, &arguments)?,
                _ => unreachable!("it is callable"),
            }
        }

        Code(closure, free, parameters, body) => {
            let parameters = [&[closure], &parameters[..]].concat();
            Value::Code(Rc::new(Code { parameters, free: free.to_vec(), body, scope }))
        }
        CodeOf(closure) => self.machine.apply(Op::ClosureCode, &[scope.get(closure)])?,
        Closures(closures, body) => {
            let scope = scope.with_unset(closures.iter().flat_map(|each| [each.0, each.1]));
            let mut made = Vec::new();
            for &(name, label, _, code) in closures {
                let (code, slots) = (self.expr(code, scope.clone())?, Rc::<RefCell<_>>::default());
                scope.set(label, code.clone());
                scope.set(name, Value::Closure(Rc::new(code), slots.clone()));
                made.push(slots);
            }
            for ((_, _, free, _), slots) in closures.iter().zip(made) {
                slots.replace(free.iter().map(|&name| scope.get(name)).collect());
            }
            self.expr(body, scope)?
        }

        /// The first value whose truth is `wanted`, or else the last.
        fn until(
            &mut self,
            wanted: bool,
            operands: &[every::ExprId],
            scope: Environment,
        ) -> Result<Option<Value>, Fault> {
            let mut last = None;
            for &operand in operands {
                if last.insert(self.expr(operand, scope.clone())?).is_true() == wanted {
                    break;
                }
            }
            Ok(last)
        }
    }
}

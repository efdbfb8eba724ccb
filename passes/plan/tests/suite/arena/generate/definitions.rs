//! Whole, typed programs. Some fail, and some do not end.

use nanolift_plan::Evaluation;

use super::Dice;
use super::scope::{Generator, Scope, Type, Variable};

pub fn program(seed: u64, evaluation: Evaluation) -> String {
    let mut generator = Generator::new(Dice::new(seed, evaluation));
    let mut globals = Scope::default();
    let mut definitions = Vec::new();
    for _ in 0..generator.dice.below(5) {
        definitions.push(generator.definition(&mut globals));
    }
    definitions.push(generator.main(&globals));
    definitions.join("\n")
}

impl Generator {
    fn global(&mut self, kind: &Type) -> Variable {
        Variable { name: self.dice.name("g"), is_global: true, ..self.fixed(kind) }
    }

    /// Adds what it defines to `globals`.
    fn definition(&mut self, globals: &mut Scope) -> String {
        let size = 2 + self.dice.below(20);
        match self.dice.below(10) {
            0 if self.features.assignment => self.mutable(globals, size),
            1 | 2 if self.features.assignment => self.hook(globals),
            3 | 8 if self.features.output => {
                let constant = self.global(&Type::Int);
                let value = self.dice.fill(&["(now)", "(add (now) @)", "(print @)"], "7");
                define(globals, constant, &value)
            }
            4 => self.cycle(globals, size),
            5 | 6 => {
                let kind = self.kind(2);
                let constant = self.global(&kind);
                let value = self.term(globals, &kind, size);
                define(globals, constant, &value)
            }
            7 if self.features.assignment => {
                let (kind, value) = self.factory(globals, size);
                let factory = self.global(&kind);
                define(globals, factory, &value)
            }
            _ => {
                let kind = Type::Function(self.kinds(0, 1), self.kind(1).into());
                let function = self.global(&kind);
                let value = self.construct(globals, &kind, size);
                define(globals, function, &value)
            }
        }
    }

    fn mutable(&mut self, globals: &mut Scope, size: usize) -> String {
        let kind = self.kind(1);
        let value = self.term(globals, &kind, size / 2);
        let variable = self.global(&kind);
        define_mutable(globals, variable, &value)
    }

    /// A mutable function, and a constant that calls it. The first use of the constant can then
    /// write any local that a closure in the hook has captured.
    fn hook(&mut self, globals: &mut Scope) -> String {
        let hook = self.global(&Type::function(&[], Type::Int));
        let call = format!("({})", hook.name);
        let constant = self.global(&Type::Int);
        define_mutable(globals, hook, "(fun () 0)") + &define(globals, constant, &call)
    }

    /// Functions that call each other in a ring, or one that calls itself.
    fn cycle(&mut self, globals: &mut Scope, size: usize) -> String {
        let result = self.kind(1);
        let kind = Type::function(&[Type::Int], result.clone());
        let mut members = Vec::from_iter((0..=self.dice.below(3)).map(|_| self.global(&kind)));
        let mut values = self.ring(globals, &members, &result, size);
        if self.dice.one_in(4) {
            // A constant on the cycle, which the first function reads for an argument of 2.
            let constant = self.global(&Type::Int);
            let reading = format!("(if (sub n# 2) 0 (add 1 {}))", constant.name);
            let pattern = format!("(fun (n#) (seq {reading} (@ n#)))");
            values[0] = self.dice.fill(&[&pattern], &values[0]);
            values.push(format!("(seq ({} 1) 5)", members[0].name));
            members.push(constant);
        }
        let all = members.into_iter().zip(values).map(|(it, value)| define(globals, it, &value));
        format!("(cycle {})", String::from_iter(all))
    }

    /// It ends by looking at the globals, which shows when each constant was computed.
    fn main(&mut self, globals: &Scope) -> String {
        let input = self.variable(&Type::Int);
        let scope = globals.function(std::slice::from_ref(&input), &Type::Int);
        let size = 20 + self.dice.below(100);
        let mut body = self.term(&scope, &Type::Int, size);
        // No constant has been computed yet, and that happens only once.
        if self.features.output && self.dice.one_in(4) {
            let first = self.quiet_rounds(&scope);
            body = self.then(&first, &body);
        } else if self.features.assignment && self.dice.one_in(2) {
            let first = self.escape(&scope, 4);
            body = self.then(&first, &body);
        }
        if !self.is_pure() {
            body = self.show(&body);
        }
        for global in &globals.variables {
            if !self.dice.one_in(3) {
                let seen = self.observe(&scope, &global.name, &global.kind);
                body = format!("(add {body} {seen})");
            }
        }
        format!("(define main (fun ({}) {body}))", input.name)
    }
}

fn define(globals: &mut Scope, global: Variable, value: &str) -> String {
    let text = format!("(define {} {value})", global.name);
    globals.variables.push(global);
    text
}

fn define_mutable(globals: &mut Scope, global: Variable, value: &str) -> String {
    let text = format!("(mutable {} {value})", global.name);
    globals.variables.push(Variable { is_assignable: true, ..global });
    text
}

//! Typed terms: definitions, calls, data and recursion.

use std::slice::from_ref;

use super::scope::{Generator, Scope, Type, Variable, names};

impl Generator {
    pub fn term(&mut self, scope: &Scope, kind: &Type, size: usize) -> String {
        if size < 2 {
            return self.leaf(scope, kind);
        }
        let half = size / 2;
        let term = match self.dice.below(if size < 8 { 8 } else { 22 }) {
            0..4 => return self.construct(scope, kind, size - 1),
            4..7 => self.call(scope, kind, size - 1),
            7 | 8 => {
                let statement = self.statement(scope, half);
                let rest = self.term(scope, kind, half);
                self.then(&statement, &rest)
            }
            9..12 => self.local(scope, kind, half),
            12 | 13 => self.group(scope, kind, half),
            14 => self.recursion(scope, kind, half),
            15 | 16 => return self.choice(scope, kind, half),
            17 => self.join_point(scope, kind, half),
            _ => self.repetition(scope, kind, half),
        };
        if *kind == Type::Int { self.dice.perhaps(12, "small", term) } else { term }
    }

    fn leaf(&mut self, scope: &Scope, kind: &Type) -> String {
        let recursion = scope.recursions.iter().rfind(|it| it.1 == *kind);
        if let Some((call, _)) = recursion.filter(|_| self.dice.one_in(3)) {
            return call.clone();
        }
        match self.pick(scope, |it| it.kind == *kind) {
            Some(variable) if !self.dice.one_in(8) => variable.name,
            _ => self.construct(scope, kind, 0),
        }
    }

    /// The value of a definition, an argument or a field.
    pub fn value(&mut self, scope: &Scope, kind: &Type, size: usize) -> String {
        self.term(&self.passed(scope), kind, size)
    }

    fn local(&mut self, scope: &Scope, kind: &Type, size: usize) -> String {
        let first_name = self.pick(scope, |_| true).filter(|_| self.dice.one_in(4));
        let of_value = first_name.as_ref().map_or_else(|| self.kind(2), |it| it.kind.clone());
        let value = first_name.map_or_else(|| self.value(scope, &of_value, size), |it| it.name);
        let variable = self.variable(&of_value);
        let body = self.using(scope, from_ref(&variable), kind, size);
        format!("(let {} {value} {body})", variable.name)
    }

    /// A term in the scope of new variables, which is more likely than any other to use them.
    pub fn using(&mut self, scope: &Scope, new: &[Variable], kind: &Type, size: usize) -> String {
        let inner = scope.with(new);
        let mut body = self.term(&inner, kind, size);
        for variable in new {
            if self.dice.one_in(3) {
                let seen = self.observe(&inner, &variable.name, &variable.kind);
                body = self.then(&seen, &body);
            }
        }
        body
    }

    fn group(&mut self, scope: &Scope, kind: &Type, size: usize) -> String {
        let kinds = self.kinds(1, 2);
        let members = self.variables(&kinds);
        let share = size / members.len();
        let mut text = String::new();
        for (index, member) in members.iter().enumerate() {
            // Only a function, or a field by need, can mention a later member without failing.
            let is_lazy = member.kind != Type::Int && !self.dice.is_strict;
            let is_function = matches!(member.kind, Type::Function(..));
            let sees_all = is_lazy || is_function || self.features.early_reads;
            let seen = scope.with(if sees_all { &members } else { &members[..index] });
            let seen = self.passed(&seen);
            let mut value = self.construct(&seen, &member.kind, share);
            if self.dice.one_in(3) {
                // If this definition floats, what is left may be a function, though it was none.
                let local = self.fixed(&Type::Int);
                let work = self.construct(&self.passed(scope), &Type::Int, 2);
                let rest = self.construct(&seen.with(from_ref(&local)), &member.kind, share);
                value = format!("(let {} {work} {rest})", local.name);
            }
            if self.features.early_reads && self.dice.one_in(3) {
                let later = &members[index + self.dice.below(members.len() - index)];
                value = self.then(&later.name, &value);
            }
            text += &format!("({} {value})", member.name);
        }
        format!("(letrec ({text}) {})", self.using(scope, &members, kind, size))
    }

    /// A function for each of `members`, which counts down and calls the next.
    pub fn ring(
        &mut self,
        scope: &Scope,
        members: &[Variable],
        result: &Type,
        size: usize,
    ) -> Vec<String> {
        let nexts = members.iter().cycle().skip(1).take(members.len());
        Vec::from_iter(nexts.map(|next| {
            let count = self.fixed(&Type::Int);
            let mut inner = scope.function(from_ref(&count), result);
            let base = self.term(&inner, result, size / 4);
            let call = format!("({} (sub (low {}) 1))", next.name, count.name);
            inner.recursions.push((call.clone(), result.clone()));
            let mut step = self.term(&inner, result, size / members.len());
            if !step.contains(&call) {
                step = self.then(&step, &call);
            }
            format!("(fun ({0}) (if (low {0}) {step} {base}))", count.name)
        }))
    }

    fn recursion(&mut self, scope: &Scope, kind: &Type, size: usize) -> String {
        let function = Type::function(&[Type::Int], kind.clone());
        let members = Vec::from_iter((0..=self.dice.below(2)).map(|_| self.fixed(&function)));
        let values = self.ring(scope, &members, kind, size);
        let all = members.iter().zip(values).map(|(it, value)| format!("({} {value})", it.name));
        let rounds = self.value(scope, &Type::Int, 2);
        format!("(letrec ({}) ({} {rounds}))", String::from_iter(all), members[0].name)
    }

    /// A function that may become a label, and something that happens after it has ended.
    fn join_point(&mut self, scope: &Scope, kind: &Type, size: usize) -> String {
        let label = self.dice.name("j");
        let parameter = self.variable(&Type::Int);
        let inner = scope.function(from_ref(&parameter), kind);
        let statement = self.statement(&inner, size / 2);
        let rest = self.term(&inner, kind, size / 2);
        let function = format!("(fun ({}) {})", parameter.name, self.then(&statement, &rest));
        let test = self.term(scope, &Type::Int, 2);
        let argument = self.value(scope, &Type::Int, size / 2);
        format!("(let {label} {function} (if {test} ({label} {argument}) ({label} 1)))")
    }

    fn choice(&mut self, scope: &Scope, kind: &Type, size: usize) -> String {
        let other = self.term(scope, kind, size / 2);
        let text = match self.dice.below(if self.features.exceptions { 7 } else { 4 }) {
            0 => {
                let test = self.term(scope, &Type::Int, size / 2);
                format!("(if {test} {} {other})", self.term(scope, kind, size))
            }
            1 => {
                let kinds = [self.kind(1), self.kind(0)];
                let fields = kinds.each_ref().map(|it| self.value(scope, it, size / 2)).join(" ");
                let bound = self.variables(&kinds);
                let body = self.using(scope, &bound, kind, size);
                format!("(unpair ?{} ?{} (pair {fields}) {body})", bound[0].name, bound[1].name)
            }
            2 | 3 => {
                let bound = self.variables(&[Type::Int, Type::List]);
                let sides = format!("?{0} ?{1} ?{1} ?{0}", bound[0].name, bound[1].name);
                let subject = self.term(scope, &Type::List, size / 2);
                format!(
                    "(case {sides} {subject} {} {other})",
                    self.using(scope, &bound, kind, size)
                )
            }
            4 => {
                let code = self.variable(&Type::Int);
                let handler = self.using(scope, from_ref(&code), kind, size / 2);
                format!("(try ?{} {} {handler})", code.name, self.term(scope, kind, size))
            }
            5 => format!("(try-even {} {other})", self.term(scope, kind, size)),
            _ => {
                let odd = self.term(scope, kind, size / 2);
                format!("(try-both {} {other} {odd})", self.term(scope, kind, size))
            }
        };
        self.form(text)
    }

    fn call(&mut self, scope: &Scope, kind: &Type, size: usize) -> String {
        let gives = |it: &Variable| matches!(&it.kind, Type::Function(_, to) if **to == *kind);
        if let Some(Variable { name, kind: Type::Function(kinds, _), .. }) = self.pick(scope, gives)
        {
            if let Some(operands) = self.operands(scope, &kinds).filter(|_| self.dice.one_in(3)) {
                return format!("(call$ {name} {})", names(&operands));
            }
            return self.apply(scope, &name, &kinds, size / 3);
        }
        let kinds = self.kinds(0, 1);
        let callee = self.term(scope, &Type::function(&kinds, kind.clone()), size * 2 / 3);
        self.apply(scope, &callee, &kinds, size / 3)
    }

    pub fn apply(&mut self, scope: &Scope, callee: &str, kinds: &[Type], size: usize) -> String {
        let arguments = Vec::from_iter(kinds.iter().map(|kind| self.value(scope, kind, size)));
        format!("({callee} {})", arguments.join(" "))
    }

    /// Variables for a node in A-normal form. The order of reading matters most for globals and
    /// for what is assigned, so those are preferred.
    fn operands(&mut self, scope: &Scope, kinds: &[Type]) -> Option<Vec<Variable>> {
        let operand = |kind: &Type| {
            let state =
                self.pick(scope, |it| it.kind == *kind && (it.is_global || it.is_assignable));
            let state = state.filter(|_| self.dice.one_in(2));
            state.or_else(|| self.pick(scope, |it| it.kind == *kind))
        };
        kinds.iter().map(operand).collect()
    }

    pub fn construct(&mut self, scope: &Scope, kind: &Type, size: usize) -> String {
        match kind {
            Type::Int if size == 0 => self.dice.below(9).to_string(),
            Type::Int => self.number(scope, size),
            Type::List if size == 0 => "(nil)".into(),
            Type::List => {
                let operands = self.operands(scope, &[Type::Int, Type::List]);
                if let Some(fields) = operands.filter(|_| self.dice.one_in(4)) {
                    return format!("(cons ${} ${})", fields[0].name, fields[1].name);
                }
                let head = self.value(scope, &Type::Int, size / 2);
                let tail = self.value(scope, kind, size / 2);
                match self.dice.one_in(2) {
                    true => format!("(cons {head} {tail})"),
                    false => format!("(snoc {tail} {head})"),
                }
            }
            Type::Delayed => {
                let work = self.term(&scope.delayed(), &Type::Int, size);
                let work = if self.dice.one_in(2) { self.show(&work) } else { work };
                self.form(format!("(delay {work})"))
            }
            Type::Pointer => {
                let text = match self.pick(scope, |it| it.is_assignable && it.kind == Type::Int) {
                    Some(it) if !self.dice.one_in(4) => format!("(address !{})", it.name),
                    _ => format!("(new {})", self.term(scope, &Type::Int, size)),
                };
                self.form(text)
            }
            Type::Function(kinds, result) => {
                let parameters = self.variables(kinds);
                let body = self.term(&scope.function(&parameters, result), result, size);
                format!("(fun ({}) {body})", names(&parameters))
            }
        }
    }

    fn number(&mut self, scope: &Scope, size: usize) -> String {
        let text = match self.dice.below(20) {
            0 | 1 => {
                let thunk = self.term(scope, &Type::Delayed, size);
                return self.force(&thunk);
            }
            2 if self.features.output => self.dice.fill(&["(now)", "(now)", "(poll)"], ""),
            3 if self.features.output => format!("(print {})", self.term(scope, &Type::Int, size)),
            4 | 5 if self.features.pointers => {
                format!("(load {})", self.term(scope, &Type::Pointer, size))
            }
            choice => {
                let op = ["div", "less", "sub", "mul"].get(choice % 10).unwrap_or(&"add");
                match self.operands(scope, &[Type::Int, Type::Int]) {
                    Some(both) if size < 6 && self.dice.one_in(2) => {
                        format!("({op} ${} ${})", both[0].name, both[1].name)
                    }
                    Some(both) if self.dice.one_in(6) => {
                        format!(
                            "({op} ${} {})",
                            both[0].name,
                            self.term(scope, &Type::Int, size - 1)
                        )
                    }
                    _ => {
                        let left = self.term(scope, &Type::Int, size / 2);
                        format!("({op} {left} {})", self.term(scope, &Type::Int, size / 2))
                    }
                }
            }
        };
        self.form(text)
    }

    pub fn force(&mut self, thunk: &str) -> String {
        let text = format!("(force {thunk})");
        if self.is_pure() { format!("(pure {text})") } else { self.form(text) }
    }
}

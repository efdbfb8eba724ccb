//! Effects, things with an identity, and the repetition that shows when one is wrongly shared.

use std::slice::from_ref;

use super::scope::{Features, Generator, Scope, Type, Variable};

impl Generator {
    /// The same number, which is printed if the program may print.
    pub fn show(&mut self, number: &str) -> String {
        if self.features.output { self.form(format!("(print {number})")) } else { number.into() }
    }

    /// A number that depends on the value of `term`. Getting it disturbs any state in that value.
    pub fn observe(&mut self, scope: &Scope, term: &str, kind: &Type) -> String {
        let number = match kind {
            Type::Int => term.into(),
            Type::List => self.dice.fill(&["(case ?h# ?t# ?t# ?h# @ h# 0)"], term),
            Type::Delayed => self.force(term),
            Type::Pointer => {
                self.dice.fill(&["(let p# @ (seq (store p# (add (load p#) 1)) (load p#)))"], term)
            }
            Type::Function(kinds, result) => {
                let call = self.apply(scope, term, kinds, 1);
                return self.observe(scope, &call, result);
            }
        };
        self.show(&number)
    }

    /// A number that is computed for its effect.
    pub fn statement(&mut self, scope: &Scope, size: usize) -> String {
        let Features { output, pointers, jumps, exceptions, .. } = self.features;
        let assignable = self.pick(scope, |it| it.is_assignable);
        let text = match (self.dice.below(18), assignable, &scope.returns) {
            (0..3, Some(it), _) if it.kind == Type::Int => increment(&it),
            (3 | 4, Some(it), _) => {
                format!("(set !{} {})", it.name, self.term(scope, &it.kind, size))
            }
            (5, ..) if pointers => {
                let pointer = self.term(scope, &Type::Pointer, size / 2);
                format!("(store {pointer} {})", self.term(scope, &Type::Int, size / 2))
            }
            (6, _, Some(result)) if jumps => {
                let value = self.term(scope, result, size);
                return self.sometimes(scope, format!("(return {value})"));
            }
            (7, ..) if jumps && scope.is_in_loop => return self.sometimes(scope, "(break)".into()),
            (8, _, Some(_)) if jumps && output => {
                format!("(defer {})", self.term(scope, &Type::Int, size))
            }
            (9, ..) if exceptions => {
                let code = self.term(scope, &Type::Int, size);
                return self.sometimes(scope, format!("(throw {code})"));
            }
            (13 | 14, ..) if output => return self.quiet_rounds(scope),
            (15, ..) if self.features.early_reads => return self.early_read(scope, size),
            (10, ..) => return self.guarded_projection(scope, size),
            (11 | 12, ..) if self.features.assignment => return self.escape(scope, size),
            _ => {
                return match self.pick(scope, |_| true).filter(|_| self.dice.one_in(2)) {
                    Some(it) => self.observe(scope, &it.name, &it.kind),
                    None => {
                        let number = self.term(scope, &Type::Int, size);
                        self.show(&number)
                    }
                };
            }
        };
        self.form(text)
    }

    fn sometimes(&mut self, scope: &Scope, jump: String) -> String {
        let test = self.term(scope, &Type::Int, 1);
        format!("(if (less {test} 2) {} 0)", self.form(jump))
    }

    /// A loop that takes the head of a list, which only a test before it makes safe.
    fn guarded_projection(&mut self, scope: &Scope, size: usize) -> String {
        let list = self.value(scope, &Type::List, size / 2);
        let sum = self.show("(add (head l#) (head $l#))");
        let guarded = [
            format!("(while (is-cons l#) (seq {sum} (break)))"),
            format!("(for ?i# 2 (seq (if (is-cons l#) 0 (break)) {sum}))"),
            format!("(try ?e# (for ?i# 2 (seq (if (is-cons l#) 0 (throw 1)) {sum})) 0)"),
            format!(
                "(letrec ((f# (fun (n#) (if (less n# (is-cons l#)) (seq {sum} (f# 1)) 0)))) (f# 0))"
            ),
        ];
        let pattern = format!("(let l# @ {})", guarded[self.dice.below(guarded.len())]);
        self.dice.fill(&[&pattern], &list)
    }

    /// Rounds that read state and write none, and the same read after a write.
    pub fn quiet_rounds(&mut self, scope: &Scope) -> String {
        let global = self.pick(scope, |it| it.is_global && it.kind == Type::Int);
        let read = match global.filter(|_| !self.dice.one_in(4)) {
            Some(global) => global.name,
            None => self.dice.fill(&["(poll)", "(poll)", "(now)"], ""),
        };
        let work = self.dice.fill(&["(add @ 1)", "(mul @ @)"], &read);
        let rounds = self.repeat(scope, |_, _| work);
        format!("(seq (print {rounds}) (print {read}))")
    }

    /// Rounds that each define a group, one of whose members needs another that is not quite a
    /// function. It would be one if its definitions floated.
    fn early_read(&mut self, scope: &Scope, size: usize) -> String {
        let work = self.construct(&scope.delayed(), &Type::Int, 2 + size / 8);
        let late = [
            "(let s# @ (fun () (add s# a#)))",
            "(let s# @ (fun () s#))",
            "(let s# @ (let t# (mul s# s#) (fun () (add t# a#))))",
            "(letrec ((s# @)) (fun () (add s# a#)))",
            "(let s# @ (letrec ((f# (fun () (add s# a#)))) f#))",
        ];
        let groups = [
            "(letrec ((a# (seq b# 1)) (b# ^)) a#)",
            "(letrec ((a# (try ?e# (seq b# 1) 2)) (b# ^)) (add a# (b#)))",
            "(letrec ((a# (c#)) (b# ^) (c# (fun () (seq b# 1)))) a#)",
            "(letrec ((b# ^) (a# (seq b# 1))) (b#))",
        ];
        let late = late[self.dice.below(late.len())];
        let pattern = groups[self.dice.below(groups.len())].replace('^', late);
        let group = self.dice.fill(&[&pattern], &work);
        let round = self.show(&group);
        self.repeat(scope, |_, _| round)
    }

    /// A variable that a pointer or a closure can change, and reads of it where that may happen.
    pub fn escape(&mut self, scope: &Scope, size: usize) -> String {
        let variable = Variable { is_assignable: true, ..self.fixed(&Type::Int) };
        let start = self.value(scope, &Type::Int, size / 4);
        let inner = scope.with(from_ref(&variable));
        let action = Type::function(&[], Type::Int);
        let hook = self.pick(scope, |it| it.is_global && it.is_assignable && it.kind == action);
        let body = match hook.filter(|_| !self.dice.one_in(4)) {
            Some(hook) => self.read_beside_global(&inner, &variable, &hook),
            None => self.read_in_rounds(&inner, &variable),
        };
        format!("(let {} {start} {body})", variable.name)
    }

    /// Reads the variable in one node with a global, whose first use may call the hook.
    fn read_beside_global(
        &mut self,
        scope: &Scope,
        variable: &Variable,
        hook: &Variable,
    ) -> String {
        let publish = format!("(set !{} (fun () {}))", hook.name, increment(variable));
        let global = self.pick(scope, |it| it.is_global && it.kind == Type::Int);
        let mut operands = [&global.as_ref().unwrap_or(variable).name, &variable.name];
        self.dice.random.shuffle(&mut operands);
        let [a, b] = operands;
        let reads = [
            format!("(sub ${a} ${b})"),
            format!("(sub ${a} {b})"),
            format!("(unpair ?a# ?b# (pair ${a} ${b}) (sub a# b#))"),
            format!("(let f# (fun (a# b#) (sub a# b#)) (call$ f# {a} {b}))"),
        ];
        let read = self.dice.fill(&reads.each_ref().map(String::as_str), "");
        let shown = self.show(&read);
        self.then(&publish, &shown)
    }

    /// The rounds may use a handle on the variable, or only make one.
    fn read_in_rounds(&mut self, scope: &Scope, variable: &Variable) -> String {
        let (kind, value) = self.handle(variable);
        let handle = self.dice.name("x");
        let mut round = format!("(mul {0} {0})", variable.name);
        if !self.dice.one_in(3) {
            let write = self.observe(scope, &handle, &kind);
            let read = self.show(&round);
            round = self.then(&write, &read);
        }
        if self.dice.one_in(3) {
            self.repeat(scope, |_, _| format!("(let {handle} {value} {round})"))
        } else {
            format!("(let {handle} {value} {})", self.repeat(scope, |_, _| round))
        }
    }

    /// A value through which `variable` can be changed, and its type.
    fn handle(&mut self, variable: &Variable) -> (Type, String) {
        let next = self.then(&increment(variable), &variable.name);
        match self.dice.below(6) {
            0 | 1 if self.features.pointers => {
                let address = format!("(address !{})", variable.name);
                (Type::Pointer, self.dice.perhaps(2, "silent", address))
            }
            2 => (Type::Delayed, format!("(delay {next})")),
            _ => (Type::function(&[], Type::Int), format!("(fun () {next})")),
        }
    }

    /// A function that makes a new variable at each call and gives a handle on it, and its type.
    pub fn factory(&mut self, scope: &Scope, size: usize) -> (Type, String) {
        let state = Variable { is_assignable: true, ..self.fixed(&Type::Int) };
        let (mut result, mut body) = self.handle(&state);
        if self.dice.one_in(3) {
            let inner = scope.delayed().with(from_ref(&state));
            let work = self.value(&inner, &Type::Int, size / 4);
            body = format!("(let {} {work} {body})", self.dice.name("x"));
        }
        let patterns: &[&str] = match self.dice.below(4) {
            0 => &["(fun (%) @)", "(fun (%) (let x# 0 @))"],
            1 => {
                result = Type::function(&[Type::Int], result);
                &["(fun (%) (fun (a#) @))", "(fun (a#) (fun (%) @))"]
            }
            _ => &[
                "(fun (a#) (let % a# @))",
                "(fun (a#) (let % 0 @))",
                "(fun (a#) (letrec ((% a#)) @))",
                "(fun (a#) ((fun (%) @) a#))",
                "(fun (a#) (unpair ?% ?b# (pair a# 0) @))",
                "(fun (a#) (try ?% (seq (throw a#) ^) @))",
            ],
        };
        let unreached = self.construct(&Scope::default(), &result, 0);
        let text =
            self.dice.fill(patterns, &body).replace('%', &state.name).replace('^', &unreached);
        (Type::function(&[Type::Int], result), text)
    }

    /// Looks again and again at a value that does not depend on the round, then goes on.
    pub fn repetition(&mut self, scope: &Scope, kind: &Type, size: usize) -> String {
        let rounds = if self.features.assignment && self.dice.one_in(3) {
            self.rounds_of_factory(scope, size)
        } else {
            self.repeat(scope, |this, inner| this.round(scope, inner, size))
        };
        if *kind == Type::Int && self.dice.one_in(2) {
            return format!("(add {rounds} {})", self.term(scope, kind, size));
        }
        let rest = self.term(scope, kind, size);
        self.then(&rounds, &rest)
    }

    fn rounds_of_factory(&mut self, scope: &Scope, size: usize) -> String {
        let (kind, value) = self.factory(scope, size);
        let outer = scope.delayed();
        if self.dice.one_in(4) {
            return self.repeat(scope, |this, _| this.observe(&outer, &value, &kind));
        }
        let name = self.dice.name("make");
        let rounds = self.repeat(scope, |this, _| this.observe(&outer, &name, &kind));
        format!("(let {name} {value} {rounds})")
    }

    fn round(&mut self, outer: &Scope, inner: &Scope, size: usize) -> String {
        let kind = self.kind(1);
        let invariant = self.fixed(&kind);
        let global = self.pick(outer, |it| it.is_global && it.kind == Type::Int);
        let value = match global.filter(|_| kind == Type::Int && self.dice.one_in(3)) {
            // It may be a constant, which must not be computed unless a round gets here.
            Some(global) => format!("(add {} 1)", global.name),
            None => self.term(&outer.delayed(), &kind, size),
        };
        let mut round = if self.dice.one_in(2) {
            self.observe(inner, &value, &kind)
        } else {
            let seen = self.observe(inner, &invariant.name, &kind);
            format!("(let {} {value} {seen})", invariant.name)
        };
        for _ in 0..self.dice.below(3) {
            let statement = self.statement(inner, size / 3);
            round = match self.dice.one_in(2) {
                true => self.then(&statement, &round),
                false => self.then(&round, &statement),
            };
        }
        round
    }

    /// Runs the number that `round` writes several times, or not at all: in a loop, in a recursive
    /// function, or in a function that is called twice.
    fn repeat(&mut self, scope: &Scope, round: impl FnOnce(&mut Self, &Scope) -> String) -> String {
        let index = self.fixed(&Type::Int);
        let limit = match self.dice.below(4) {
            0 => format!("(low {})", self.term(scope, &Type::Int, 1)),
            1 => "0".into(),
            _ => "3".into(),
        };
        let in_loop = scope.looping(from_ref(&index));
        let in_function = scope.function(from_ref(&index), &Type::Int);
        let (pattern, inner) = match self.dice.below(6) {
            0 if self.features.assignment => {
                ("(let % ^ (while % (seq (set !% (sub % 1)) @)))", in_loop)
            }
            1 => ("(letrec ((f# (fun (%) (if % (add @ (f# (sub % 1))) 0)))) (f# ^))", in_function),
            2 => ("(let f# (fun (%) @) (add (f# ^) (f# 1)))", in_function),
            _ => ("(for ?% ^ @)", in_loop),
        };
        let pattern = pattern.replace('%', &index.name).replace('^', &limit);
        let body = round(self, &inner);
        self.dice.fill(&[&pattern], &body)
    }
}

fn increment(variable: &Variable) -> String {
    format!("(set !{0} (add {0} 1))", variable.name)
}

//! The `wide` shape: functions `f d a b` of random arithmetic, local functions and loops. Each
//! calls others only when `d > 0`, and is called so once, so evaluation is linear.

use rand_mt::Mt;

use crate::expr::Expr::{self, Number};
use crate::expr::{Definition, bind, call, define, lambda, var};

/// Bounds on magnitudes, which keep every value within the peers' machine integers.
const MOST_ARGUMENT: u128 = 10_000;
const MOST_PRODUCT: u128 = 1 << 40;
const MOST_RESULT: u128 = 1 << 60;

#[derive(Clone)]
struct Local {
    name: String,
    arity: usize,
    bound: u128,
    depth: usize,
}

/// An expression, and a bound on its magnitude.
type Bounded = (Expr, u128);

fn integer(name: impl Into<String>, bound: u128, depth: usize) -> Local {
    Local { name: name.into(), arity: 0, bound, depth }
}

fn plus(locals: &[Local], more: &[Local]) -> Vec<Local> {
    [locals, more].concat()
}

/// `|n| mod 97`, in logarithmic time.
fn wrap() -> Definition {
    let [n, p, m, r] = ["n", "p", "m", "r"].map(|name| move || var(name));
    let reduced = bind(
        "r",
        call("go", [call("+", [m(), m()])]),
        call("if", [call("<", [r(), m()]), r(), call("-", [r(), m()])]),
    );
    let go = lambda(["m"], call("if", [call("<", [p(), m()]), p(), reduced]));
    let magnitude = call("if", [call("<", [n(), Number(0)]), call("-", [Number(0), n()]), n()]);
    define(
        "wrap",
        lambda(
            ["n"],
            bind(
                "p",
                magnitude,
                Expr::Let("letrec", vec![("go".into(), go)], call("go", [Number(97)]).into()),
            ),
        ),
    )
}

pub fn wide(nodes: usize) -> Vec<Definition> {
    let (mut body, mut all) = (Body { random: Mt::new_with_key([1991]), names: 0 }, vec![wrap()]);
    let (mut total, mut uncalled) = (all[0].value.size() - 1, Vec::<String>::new());
    while total + 100 < nodes || uncalled.is_empty() {
        body.names = 0;
        let parameters = [integer("a", MOST_ARGUMENT, 1), integer("b", MOST_ARGUMENT, 1)];
        let kept = uncalled.len().saturating_sub(body.below(3)).min(7);
        let mut callees =
            Vec::from_iter(uncalled[kept..].iter().map(|name| (name.clone(), var("d"))));
        for _ in 0..if all.len() > 1 { 1 + body.below(2) } else { 0 } {
            callees.push((format!("f{}", 1 + body.below(all.len() - 1)), Number(0)));
        }
        let scope =
            plus(&parameters, &[integer("c", MOST_ARGUMENT + 97 * callees.len() as u128, 1)]);
        let calls = callees.into_iter().fold(var("a"), |sum, (name, depth)| {
            call(
                "+",
                [sum, call(name, [depth, body.argument(&parameters), body.argument(&parameters)])],
            )
        });
        let budget = 5 + body.below(240) as isize;
        let (local, bound) = body.function(&scope, &scope, budget, 1);
        let guarded = call("if", [call("<", [var("d"), Number(1)]), var("b"), calls]);
        let value = lambda(
            ["d", "a", "b"],
            bind("c", guarded, call("wrap", [call("+", [var("c"), local])])),
        );
        if (40..=300).contains(&value.size()) && bound < MOST_RESULT {
            total += value.size();
            uncalled.splice(kept.., [format!("f{}", all.len())]);
            all.push(define(format!("f{}", all.len()), value));
        }
    }
    let main = uncalled
        .into_iter()
        .fold(Number(0), |sum, name| call("+", [sum, call(name, [1, 3, 4].map(Number))]));
    all.push(define("main", main));
    all
}

/// Makes random expressions, in which each local of `must` is used.
struct Body {
    random: Mt,
    names: usize,
}

impl Body {
    fn below(&mut self, bound: usize) -> usize {
        let bits =
            u64::from(self.random.next_u32() >> 5) << 26 | u64::from(self.random.next_u32() >> 6);
        (bits as f64 / (1_u64 << 53) as f64 * bound as f64) as usize
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn split(&mut self, must: &[Local]) -> (Vec<Local>, Vec<Local>) {
        must.iter().cloned().partition(|_| self.below(2) == 0)
    }

    fn arithmetic(&mut self, (left, m): Bounded, (right, n): Bounded) -> Bounded {
        match self.below(3) {
            2 if m.saturating_mul(n) < MOST_PRODUCT => (call("*", [left, right]), m * n),
            choice => (call(if choice == 1 { "-" } else { "+" }, [left, right]), m + n),
        }
    }

    fn atom(&mut self, scope: &[Local]) -> Bounded {
        let integers = Vec::from_iter(scope.iter().filter(|local| local.arity == 0));
        if integers.is_empty() || self.below(5) == 0 {
            return (Number(1 + self.below(9) as i64), 9);
        }
        let local = integers[self.below(integers.len())];
        (var(&local.name), local.bound)
    }

    fn argument(&mut self, scope: &[Local]) -> Expr {
        let (atom, bound) = self.atom(scope);
        if bound <= MOST_ARGUMENT { atom } else { call("wrap", [atom]) }
    }

    /// A local function, and something that calls it twice.
    fn function(
        &mut self,
        scope: &[Local],
        must: &[Local],
        budget: isize,
        depth: usize,
    ) -> Bounded {
        let parameters = Vec::from_iter(
            (0..1 + self.below(2)).map(|_| integer(self.fresh("y"), MOST_ARGUMENT, depth + 1)),
        );
        let (inner, outer) = self.split(must);
        let (value, bound) = self.expr(
            &plus(scope, &parameters),
            &plus(&inner, &parameters),
            budget * 2 / 3,
            depth + 1,
        );
        let local = Local { name: self.fresh("g"), arity: parameters.len(), bound, depth };
        let (body, bound) =
            self.expr(scope, &plus(&outer, &[local.clone(), local.clone()]), budget / 4, depth);
        (bind(local.name, lambda(parameters.into_iter().map(|each| each.name), value), body), bound)
    }

    fn leaves(&mut self, scope: &[Local], must: &[Local]) -> Bounded {
        let mut terms = Vec::from_iter(must.iter().map(|local| {
            (
                call(&local.name, Vec::from_iter((0..local.arity).map(|_| self.argument(scope)))),
                local.bound,
            )
        }));
        let last = terms.pop().unwrap_or_else(|| self.atom(scope));
        terms.into_iter().rfold(last, |left, right| self.arithmetic(left, right))
    }

    fn counted_loop(
        &mut self,
        scope: &[Local],
        must: &[Local],
        budget: isize,
        depth: usize,
    ) -> Bounded {
        let ([go, i, sum], turns) =
            (["go", "i", "s"].map(|stem| self.fresh(stem)), 2 + self.below(3));
        let counter = [integer(&i, turns as u128, depth + 1)];
        let (step, each) =
            self.expr(&plus(scope, &counter), &plus(must, &counter), budget - 28, depth + 1);
        let (start, first) = self.atom(scope);
        let again = call(&go, [call("-", [var(&i), Number(1)]), call("+", [var(&sum), step])]);
        let value =
            lambda([&i, &sum], call("if", [call("<", [var(&i), Number(1)]), var(&sum), again]));
        (
            Expr::Let(
                "letrec",
                vec![(go.clone(), value)],
                call(go, [Number(turns as i64), start]).into(),
            ),
            first + turns as u128 * each,
        )
    }

    fn expr(&mut self, scope: &[Local], must: &[Local], budget: isize, depth: usize) -> Bounded {
        if budget < 8 {
            return self.leaves(scope, must);
        }
        let (kind, (first, second), half) = (self.below(12), self.split(must), budget / 2 - 2);
        match kind {
            ..3 if depth < 4 && budget > 20 => self.function(scope, must, budget, depth),
            ..5 if depth < 4 && budget > 30 => self.counted_loop(scope, must, budget, depth),
            ..7 => {
                let count = 1 + isize::from(self.below(4) == 0);
                let values = [&first[..], &[]]
                    .into_iter()
                    .take(count as usize)
                    .map(|must| self.expr(scope, must, half / count, depth));
                let values = Vec::from_iter(values);
                let locals = Vec::from_iter(
                    values.iter().map(|&(_, bound)| integer(self.fresh("t"), bound, depth)),
                );
                let (body, bound) =
                    self.expr(&plus(scope, &locals), &plus(&second, &locals), half, depth);
                (
                    Expr::Let(
                        "let",
                        locals
                            .into_iter()
                            .zip(values)
                            .map(|(local, (value, _))| (local.name, value))
                            .collect(),
                        body.into(),
                    ),
                    bound,
                )
            }
            7..9 if depth > 1 => {
                let outer =
                    Vec::from_iter(scope.iter().filter(|local| local.depth < depth).cloned());
                let (left, right) = (self.expr(&outer, &[], half / 2, depth), self.atom(&outer));
                let (invariant, variant) =
                    (self.arithmetic(left, right), self.expr(scope, must, half, depth));
                self.arithmetic(variant, invariant)
            }
            _ => {
                let (left, right) =
                    (self.expr(scope, &first, half, depth), self.expr(scope, &second, half, depth));
                if kind != 9 {
                    return self.arithmetic(left, right);
                }
                let test =
                    call(["<", "=="][self.below(2)], [self.atom(scope).0, self.atom(scope).0]);
                (call("if", [test, left.0, right.0]), left.1.max(right.1))
            }
        }
    }
}

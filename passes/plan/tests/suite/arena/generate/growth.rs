//! Programs that build a value whose size may follow their input, where that work is invariant.
//!
//! They are untyped, since `walk` takes any value. A pattern has `@` for the term inside it, and
//! `n` is the count of rounds that are left.

use nanolift_plan::Evaluation;

use super::Dice;

const HELPERS: &str = "\
(define identity (fun (id-x) id-x))
(define push (fun (push-x push-y) (cons push-x push-y)))
(define constant (fun (constant-x) (fun (constant-y) constant-x)))
(define invoke (fun (invoke-f) (invoke-f 0)))";

/// These give the value inside.
const PASSES: &[&str] = &[
    "(let x# @ x#)",
    "(let x# @ (let y# x# y#))",
    "(letrec ((x# @)) x#)",
    "(first (pair @ 0))",
    "(unpair ?x# ?y# (pair 0 @) y#)",
    "(case ?h# ?t# (cons 0 @) t# 0)",
    "(case ?h# ?t# ?t# ?h# (snoc @ 0) t# 0)",
    "((fun (x#) x#) @)",
    "(let f# (fun (x#) x#) (f# @))",
    "(let f# (fun () @) (f#))",
    "(let x# @ (let f# (fun () x#) (f#)))",
    "(let x# @ (call$ identity x#))",
    "(identity @)",
    "((constant @) 0)",
    "(if 1 @ 0)",
    "(silent (if 0 0 @))",
    "(seq 0 @)",
    "(try ?e# @ 0)",
    "(try-even @ 0)",
    "(try-both @ 0 1)",
    "(try-even (throw 0) @)",
    "(let x# 0 (seq (set !x# @) x#))",
    "((fun (x#) (seq (set !x# @) x#)) 0)",
    "(unpair ?x# ?y# (pair 0 0) (seq (set !x# @) x#))",
    "(let x# 0 (seq (store (address !x#) @) x#))",
    "((fun () (seq (return @) 0)))",
    "((fun () (seq (silent (return @)) 0)))",
    "((fun () (for ?i# 1 (return @))))",
    "(pure (force (delay @)))",
];

/// These give something new that holds the value inside.
const LAYERS: &[&str] = &[
    "(cons 1 @)",
    "(cons 1 @)",
    "(pair @ 2)",
    "(let x# @ (pair $x# 0))",
    "(push 1 @)",
    "(let f# (fun (x#) (cons 1 x#)) (f# @))",
    "(let x# @ (let f# (fun (y#) (cons y# x#)) (f# 1)))",
    "(letrec ((f# (fun (i# x#) (if i# (f# (sub i# 1) x#) (cons 1 x#))))) (f# 1 @))",
    "(case ?h# ?t# (cons 0 @) (cons h# t#) 0)",
    "(let x# @ (case ?h# ?t# x# (cons h# (cons h# t#)) (cons 0 x#)))",
    "(let x# @ (fun () x#))",
    "(fun (u#) @)",
    "(cons 1 (fun (u#) @))",
    "(let x# @ (letrec ((f# (fun (u#) (pair x# u#)))) f#))",
    "(let x# @ (delay x#))",
    "(delay @)",
    "(delay (pair 1 @))",
    "(constant @)",
    "((fun (x#) (fun (y#) (pair x# y#))) @)",
];

/// These hold a list only through its parts.
const REBUILDS: &[&str] = &[
    "(case ?h# ?t# @ (cons h# (cons h# t#)) (cons 0 0))",
    "(case ?h# ?t# ?t# ?h# @ (snoc (cons h# t#) h#) (cons 0 0))",
    "(case ?h# ?t# @ (let f# (fun () (cons h# t#)) (cons 1 (f#))) (cons 0 0))",
];

/// These let go of all or some of the value inside, so that there are bounded results too.
const DROPS: &[&str] = &[
    "(seq @ 0)",
    "(is-cons @)",
    "(pair (is-cons @) 0)",
    "(case ?h# ?t# @ t# 0)",
    "(case ?h# ?t# @ (cons 1 t#) (cons 0 0))",
];

/// Functions of `n` and `a` that apply a step to a variable `v`, which starts as `a`, `n` times.
const LOOPS: &[&str] = &[
    "(fun (n v) (seq (for ?i n (set !v @)) v))",
    "(fun (n v) (seq (while (less 0 n) (seq (set !n (sub n 1)) (set !v @))) v))",
    "(fun (n a) (let v a (seq (for ?i n (set !v @)) v)))",
    "(fun (n a) (letrec ((v a)) (seq (for ?i n (set !v @)) v)))",
    "(fun (n a) (unpair ?v ?w (pair a 0) (seq (for ?i n (set !v @)) v)))",
    "(fun (n a) (let v a (let p (address !v) (seq (for ?i n (store p @)) v))))",
    "(fun (n v) (let step (fun () (set !v @)) (seq (for ?i n (step)) v)))",
    "(fun (n v) (for ?i (add n 1) (if (less i n) (set !v @) (return v))))",
    "(fun (n v) (seq (for ?i n (set !v @)) (fun () v)))",
];

/// Places where the term inside is invariant, and whose value is looked at with `look`.
const SITES: &[&str] = &[
    "(for ?j 2 (look @))",
    "(for ?j 2 (let r @ (look (pair j r))))",
    "(let g (fun (y) (pair y @)) (add (look (g 1)) (look (g 2))))",
    "(letrec ((g (fun (y) (if y (seq (look @) (g (sub y 1))) 0)))) (g 2))",
];

/// The term inside is in tail position in each of these.
const TAILS: &[&str] = &[
    "(letrec ((f# (fun (i#) (if i# (f# (sub i# 1)) @)))) (f# 2))",
    "(letrec ((f# (fun (i#) (if i# (g# (sub i# 1)) @))) (g# (fun (j#) (f# j#)))) (f# 1))",
    "(let f# (fun (y#) (if y# @ 0)) (if (low n) (f# 1) (f# 2)))",
    "(let f# (fun (y#) @) (invoke f#))",
    "(invoke (fun (y#) @))",
    "(let h# (fun (y#) @) (letrec ((f# (fun (i#) (if i# (f# (sub i# 1)) (h# 0))))) (f# 2)))",
    "(let h# (fun (y#) @) (invoke (fun (z#) (small (pure (invoke h#))))))",
    "(let h# (first (pair (fun (y#) @) 0)) (invoke (fun (z#) (small (pure (h# 0))))))",
    "((fun (y#) @) 0)",
    "(((fun (y#) (fun (z#) @)) n) 0)",
    "(case ?h# ?t# (cons n 0) @ 0)",
    "(let x# (add n 1) (seq x# @))",
    "(try ?e# (throw n) @)",
    "(if (less n 0) 0 @)",
    "(small @)",
];

/// A name, and the function that it stands for.
type Member = (String, String);

pub fn growing(seed: u64, evaluation: Evaluation) -> String {
    let mut dice = Dice::new(seed, evaluation);
    let (members, call) = if dice.one_in(4) { looping(&mut dice) } else { recursive(&mut dice) };
    // Every call ends and has no effect outside, but by value only the host can know that.
    let call = dice.perhaps(if dice.is_strict { 1 } else { 3 }, "total", call);
    let call = if dice.one_in(4) { step(&mut dice, call) } else { passed(&mut dice, call) };
    let (definitions, body) = match dice.below(3) {
        0 => (at_top(&members), dice.fill(SITES, &call)),
        1 => (String::new(), local(&members, &dice.fill(SITES, &call))),
        _ => (String::new(), dice.fill(SITES, &local(&members, &call))),
    };
    // By need, a chain of thunks lasts only for as long as nothing forces it.
    let steps = if dice.one_in(3) { "1" } else { "(mul look-k 12)" };
    let look = format!("(define look-at (fun (look-k look-x) (print (walk {steps} look-x))))");
    let body = body.replace("(look ", "(look-at k ");
    format!("{HELPERS}\n{look}\n{definitions}\n(define main (fun (k) {body}))")
}

/// A program whose rounds follow each other by tail calls alone.
pub fn tail_recursive(seed: u64, evaluation: Evaluation) -> String {
    let mut dice = Dice::new(seed, evaluation);
    let count = 1 + dice.below(3);
    let members = Vec::from_iter((0..count).map(|index| {
        let mut body = format!("(round-{} (sub n 1))", (index + 1) % count);
        body = dice.perhaps(3, "total", body);
        for _ in 0..=dice.below(3) {
            body = dice.fill(TAILS, &body);
        }
        (format!("round-{index}"), format!("(fun (n) (if (less n 1) 0 {body}))"))
    }));
    match dice.one_in(2) {
        true => format!("{HELPERS}\n{}\n(define main (fun (k) (round-0 k)))", at_top(&members)),
        false => format!("{HELPERS}\n(define main (fun (k) {}))", local(&members, "(round-0 k)")),
    }
}

fn at_top(members: &[Member]) -> String {
    let all = members.iter().map(|(name, value)| format!("(define {name} {value})"));
    format!("(cycle {})", String::from_iter(all))
}

fn local(members: &[Member], body: &str) -> String {
    let all = members.iter().map(|(name, value)| format!("({name} {value})"));
    format!("(letrec ({}) {body})", String::from_iter(all))
}

/// The same value, by a longer way.
fn passed(dice: &mut Dice, mut term: String) -> String {
    while dice.one_in(3) {
        term = dice.fill(PASSES, &term);
    }
    term
}

/// What one round does to a value.
fn step(dice: &mut Dice, term: String) -> String {
    let term = passed(dice, term);
    let patterns = match dice.below(8) {
        0 => DROPS,
        1 => REBUILDS,
        _ => LAYERS,
    };
    let term = dice.fill(patterns, &term);
    passed(dice, term)
}

fn looping(dice: &mut Dice) -> (Vec<Member>, String) {
    // The step must hold the value that the variable has now, and not the variable.
    let next = format!("(let old v (seq old {}))", step(dice, "old".into()));
    (vec![("build".into(), dice.fill(LOOPS, &next))], "(build k 0)".into())
}

/// A ring of functions. One of them takes a step, on the way down or on the way up.
fn recursive(dice: &mut Dice) -> (Vec<Member>, String) {
    let count = if dice.one_in(2) { 1 } else { 2 + dice.below(2) };
    let accumulators = &["a", "b", "c"][..dice.below(4)];
    let is_curried = !accumulators.is_empty() && dice.one_in(4);
    // Sums hold nothing by value, but by need they are chains of thunks.
    let is_numeric = dice.one_in(4);
    let stepping = dice.below(count);
    let call = |index: usize, first: &str, rest: &str| match is_curried {
        true => format!("((build-{} {first}) {rest})", index % count),
        false => format!("(build-{} {first} {rest})", index % count),
    };
    let members = Vec::from_iter((0..count).map(|index| {
        let mut arguments =
            Vec::from_iter(accumulators.iter().map(|it| passed(dice, it.to_string())));
        dice.random.shuffle(&mut arguments);
        let place = (index == stepping).then(|| dice.below(arguments.len() + 1));
        if let Some(argument) = place.and_then(|place| arguments.get_mut(place)) {
            let old = std::mem::take(argument);
            *argument = if is_numeric { format!("(add {old} 1)") } else { step(dice, old) };
        }
        let mut round = call(index + 1, "(sub n 1)", &arguments.join(" "));
        round = dice.perhaps(3, "total", round);
        round =
            if place == Some(arguments.len()) { step(dice, round) } else { passed(dice, round) };
        let last = dice.random.choice(accumulators).filter(|_| !dice.one_in(6)).unwrap_or(&"0");
        let end = dice.fill(&["@", "@", "(pair @ 0)", "(fun () @)"], last);
        let body = match dice.one_in(5) {
            true => format!("(seq (if (less n 1) (return {end}) 0) {round})"),
            false => format!("(if (less n 1) {end} {round})"),
        };
        let rest = accumulators.join(" ");
        let function = match is_curried {
            true => format!("(fun (n) (fun ({rest}) {body}))"),
            false => format!("(fun (n {rest}) {body})"),
        };
        (format!("build-{index}"), function)
    }));
    (members, call(0, "k", &"0 ".repeat(accumulators.len())))
}

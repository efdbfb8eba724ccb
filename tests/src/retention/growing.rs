//! Random programs that keep many closures alive, each of which builds a value whenever it is
//! called. The value does not depend on the closure's parameter, so it could float.
//!
//! ```text
//! go1 n = if n == 0 then Pair Nil 0 else case go1 (n - 1) of <1> v2 _ -> Pair (Cons n v2) 0;
//! make k = seq k (\y -> sum y (fst (go1 k)))
//! ```
//!
//! Five things are chosen apart: what the value is made of, what it is wrapped in, how the recursion
//! hands it on, which detours hide each step, and where the closure mentions it. Most values grow
//! with the input. Some do not, so that safe floating has something to float.
//!
//! Each part of the text is used once, so a program takes time in proportion to its input.

use proptest::prelude::Strategy;

use super::weigh;
use crate::choices::Choices;

/// Nothing in it floats, so that a warning is about the generated part.
const LIBRARY: &str = "
sum s xs = case xs of <1> -> s; <2> x rest -> let t = s + x in seq t (sum t rest);
drain s xs = case xs of <1> -> s; <2> x more -> let t = s + x in seq t (drain t (more t));
after n f z = f (z + n);
closures m = if m == 0 then Nil else Cons (make (size + m)) (closures (m - 1));
use s fs = case fs of <1> -> s; <2> f rest -> let t = s + f 1 in seq t (use t rest);
keep fs = weigh fs (use 0 fs);
main = keep (closures 8);
";

/// Enough for all but the largest programs.
const CHOICES: usize = 200;

/// Programs that shrink, and that [`weigh`](weigh::weigh) can run.
pub fn programs() -> impl Strategy<Value = String> {
    Choices::lists(CHOICES).prop_map(|choices| from_choices(Choices(&choices)))
}

fn from_choices(mut choices: Choices<'_>) -> String {
    use Material::*;
    let material = choices.pick(&[List, List, Function, Function, Number, Stream, Stream, Text]);
    let mut generator = Generator { choices, material, definitions: String::new(), names: 0 };
    let make = generator.maker();
    format!("{}{LIBRARY}{}{make}", weigh::LIBRARY, generator.definitions)
}

/// What the value is made of.
#[derive(Clone, Copy, PartialEq)]
enum Material {
    List,
    /// A chain of closures and partial applications.
    Function,
    /// A chain of thunks, until it is evaluated.
    Number,
    /// Cells whose tails are functions.
    Stream,
    /// A host's string: the one thing that grows without recursion, and so may float under call by
    /// value.
    Text,
}

/// What a value is handed on in.
#[derive(Clone, Copy)]
enum Wrapper {
    Bare,
    First,
    Second,
    Closure,
    Partial,
}

/// What the functions of one recursive group have in common. Each has a counter `n`.
struct Group {
    result: Wrapper,
    accumulators: Vec<String>,
    /// The wrapper of each accumulator.
    carried: Wrapper,
    /// Whether a parameter `c` gets the result, in place of the caller.
    has_continuation: bool,
    /// Whether a parameter `s` is the function that adds a layer.
    has_step: bool,
    is_counter_last: bool,
}

impl Group {
    /// The parameters of a member, or the arguments of a call, in their order.
    fn arrange(&self, counter: &str, carried: &[String], continuation: &str, step: &str) -> String {
        let mut all = Vec::new();
        all.extend(self.has_step.then_some(step));
        all.extend(carried.iter().map(String::as_str));
        all.extend(self.has_continuation.then_some(continuation));
        all.insert(if self.is_counter_last { all.len() } else { 0 }, counter);
        all.join(" ")
    }
}

struct Generator<'a> {
    choices: Choices<'a>,
    material: Material,
    /// The top-level definitions so far.
    definitions: String,
    names: u32,
}

impl Generator<'_> {
    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Adds a top-level function, and gives its name.
    fn define(&mut self, stem: &str, parameter: &str, body: &str) -> String {
        let name = self.fresh(stem);
        self.definitions += &format!("{name} {parameter} = {body};\n");
        name
    }

    /// The definition of `make`, which gives a closure for each length `k`.
    fn maker(&mut self) -> String {
        let wrapper = self.wrapper();
        // A value that is built from `size` is closed, and could become a constant.
        let length = self.choices.pick(&["k", "k", "k", "size"]);
        let built = self.build(wrapper, length, true);
        let built = self.detour(built);
        match self.choices.below(7) {
            0..=1 => format!("make k = seq k (\\y -> {})", self.consume(wrapper, built)),
            2 => format!("make k y = {}", self.consume(wrapper, built)),
            3 => {
                let first = self.consume(wrapper, "w".to_owned());
                let second = self.consume(wrapper, "w".to_owned());
                format!("make k = seq k (\\y -> let w = {built} in {first} + {second})")
            }
            4 => {
                let round = format!("{} + loop (y - 1)", self.consume(wrapper, built));
                format!("make k = letrec loop y = if y < 0 then 0 else {round} in loop")
            }
            5 => {
                let inner = self.consume(wrapper, built);
                format!("make k = seq k (\\x -> let g = \\y -> {inner} in g x + g (x + 1))")
            }
            // The closure holds the value anyway, but not what the functions inside it compute.
            _ => {
                let body = self.consume(wrapper, "w".to_owned());
                format!("make k = let w = {built} in \\y -> {body}")
            }
        }
    }

    /// A number that depends on `y`.
    fn consume(&mut self, wrapper: Wrapper, wrapped: String) -> String {
        // Looking only at the outside leaves the thunks inside as they were built.
        if self.choices.one_in(5) {
            return format!("(seq {wrapped} y)");
        }
        self.open(wrapper, wrapped, |this, value| match this.material {
            Material::List => format!("(sum y {value})"),
            Material::Function => format!("({value} y)"),
            Material::Number => format!("({value} + y)"),
            Material::Stream => format!("(drain y {value})"),
            Material::Text => format!("(seq {value} y)"),
        })
    }

    /// A wrapped value that takes `length` rounds to build.
    fn build(&mut self, result: Wrapper, length: &str, may_nest: bool) -> String {
        if self.material == Material::Text {
            let text = self.detour(format!("(text {length})"));
            return self.wrap(result, text);
        }
        let accumulators = self.choices.pick(&[0, 0, 0, 1, 1, 2, 3]);
        let group = Group {
            result,
            accumulators: Vec::from_iter((0..accumulators).map(|index| format!("a{index}"))),
            carried: if self.choices.one_in(3) { self.wrapper() } else { Wrapper::Bare },
            has_continuation: self.choices.one_in(8),
            has_step: self.choices.one_in(8),
            is_counter_last: self.choices.one_in(3),
        };
        let count = self.choices.pick(&[1, 1, 1, 2, 2, 3]);
        let names = Vec::from_iter((0..count).map(|_| self.fresh("go")));
        let parameters = group.arrange("n", &group.accumulators, "c", "s");
        let mut members = String::new();
        for (name, next) in names.iter().zip(names.iter().cycle().skip(1)) {
            let last = self.last_round(&group, may_nest);
            let round = self.round(&group, next);
            members += &format!("{name} {parameters} = if n == 0 then {last} else {round};\n");
        }
        match self.choices.below(4) {
            0..=1 => {
                self.definitions += &members;
                self.start(&group, &names[0], length)
            }
            2 => format!("(letrec {members} in {})", self.start(&group, &names[0], length)),
            _ => {
                let body = format!("letrec {members} in {}", self.start(&group, &names[0], "m"));
                format!("({} {length})", self.define("build", "m", &body))
            }
        }
    }

    fn start(&mut self, group: &Group, first: &str, length: &str) -> String {
        let empty = self.wrap(group.carried, self.empty());
        let carried = vec![empty; group.accumulators.len()];
        let step = format!("(\\r -> {})", self.layer("1", "r".to_owned()));
        format!("({first} {})", group.arrange(length, &carried, "I", &step))
    }

    /// What a member gives when its counter has run out.
    fn last_round(&mut self, group: &Group, may_nest: bool) -> String {
        let result = if !group.accumulators.is_empty() {
            let accumulator = self.choices.pick(&group.accumulators);
            self.open(group.carried, accumulator, |this, value| this.wrap(group.result, value))
        } else if may_nest && self.choices.one_in(8) {
            self.build(group.result, "size", false)
        } else {
            self.wrap(group.result, self.empty())
        };
        if group.has_continuation { format!("(c {result})") } else { result }
    }

    /// What a member gives otherwise. It calls `next`, and may add a layer to each accumulator, to
    /// what the continuation gets, and to the result.
    fn round(&mut self, group: &Group, next: &str) -> String {
        let mut unused = group.accumulators.clone();
        let mut carried = Vec::new();
        let mut forced = Vec::new();
        while !unused.is_empty() {
            let mut argument = unused.remove(self.choices.below(unused.len()));
            if !self.choices.one_in(3) {
                argument = self.grow_inside(group, group.carried, argument);
            }
            if self.choices.one_in(3) {
                let name = self.fresh("t");
                forced.push((name.clone(), argument));
                argument = name;
            }
            carried.push(argument);
        }
        let mut call = self.recursive_call(group, next, &carried);
        for (name, value) in forced {
            call = format!("(let {name} = {value} in seq {name} {call})");
        }
        let has_grown = !carried.is_empty() || group.has_continuation;
        if has_grown && !self.choices.one_in(5) {
            return call;
        }
        self.grow_inside(group, group.result, call)
    }

    fn recursive_call(&mut self, group: &Group, next: &str, carried: &[String]) -> String {
        let mut continuation = String::new();
        if group.has_continuation {
            let grown = self.grow_inside(group, group.result, "r".to_owned());
            continuation = format!("(\\r -> c {grown})");
        }
        let arguments = group.arrange("(n - 1)", carried, &continuation, "s");
        if !self.choices.one_in(5) {
            return format!("({next} {arguments})");
        }
        // Only a local helper makes the call.
        let helper = self.fresh("again");
        let own = Vec::from_iter(group.accumulators.iter().map(|name| format!("{name}'")));
        let parameters = group.arrange("n'", &own, "c'", "s'");
        format!("(let {helper} {parameters} = {next} {parameters} in {helper} {arguments})")
    }

    /// `wrapped`, with one more layer inside its wrapper.
    fn grow_inside(&mut self, group: &Group, wrapper: Wrapper, wrapped: String) -> String {
        let wrapped = self.detour(wrapped);
        if self.choices.one_in(3) {
            // The old wrapper is opened only when the new layer's rest is needed.
            let rest = self.open(wrapper, wrapped, |_, value| value);
            let grown = self.grow(group, rest);
            return self.wrap(wrapper, grown);
        }
        self.open(wrapper, wrapped, |this, rest| {
            let grown = this.grow(group, rest);
            this.wrap(wrapper, grown)
        })
    }

    /// `rest` with one more layer, which a helper may add.
    fn grow(&mut self, group: &Group, rest: String) -> String {
        if group.has_step {
            return format!("(s {rest})");
        }
        let helper = self.fresh("add");
        let parameter = self.fresh("p");
        let grown = match self.choices.below(8) {
            0..=3 => self.layer("n", rest),
            4 => {
                let body = self.layer("n", parameter.clone());
                format!("(let {helper} {parameter} = {body} in {helper} {rest})")
            }
            5 => {
                let body = self.layer(&parameter, rest);
                format!("(let {helper} {parameter} = {body} in {helper} n)")
            }
            6 => {
                let body = self.layer("1", parameter.clone());
                format!("({} {rest})", self.define("add", &parameter, &body))
            }
            // Nothing grows in this round.
            _ if self.choices.one_in(2) => rest,
            _ => format!("(seq {rest} {})", self.layer("n", self.empty())),
        };
        self.detour(grown)
    }

    fn empty(&self) -> String {
        let text = match self.material {
            Material::List | Material::Stream => "Nil",
            Material::Function => "I",
            Material::Number => "0",
            Material::Text => "\"\"",
        };
        text.to_owned()
    }

    /// One allocation that holds `rest`.
    fn layer(&mut self, element: &str, rest: String) -> String {
        let z = self.fresh("z");
        match (self.material, self.choices.below(3)) {
            (Material::List, 0..=1) => format!("(Cons {element} {rest})"),
            (Material::List, _) => format!("(Pack{{2,2}} ({element} * 2) {rest})"),
            (Material::Function, 0) => format!("(\\{z} -> {rest} ({z} + {element}))"),
            (Material::Function, 1) => format!("(after {element} {rest})"),
            (Material::Function, _) => format!("(compose {rest} I)"),
            (Material::Number, 0..=1) => format!("({rest} + {element})"),
            (Material::Number, _) => format!("(K {rest} {element})"),
            (Material::Stream, 0..=1) => format!("(Cons {element} (\\{z} -> {rest}))"),
            (Material::Stream, _) => format!("(Cons {element} (K {rest}))"),
            (Material::Text, _) => unreachable!("a string is built at once"),
        }
    }

    fn wrapper(&mut self) -> Wrapper {
        use Wrapper::*;
        self.choices.pick(&[Bare, Bare, Bare, First, First, Second, Closure, Partial])
    }

    fn wrap(&mut self, wrapper: Wrapper, value: String) -> String {
        match wrapper {
            Wrapper::Bare => value,
            Wrapper::First => format!("(Pair {value} 0)"),
            Wrapper::Second => format!("(Pair 0 {value})"),
            Wrapper::Closure => format!("(\\_ -> {value})"),
            Wrapper::Partial => format!("(K {value})"),
        }
    }

    /// What `user` makes of the value inside `wrapped`.
    fn open(
        &mut self,
        wrapper: Wrapper,
        wrapped: String,
        user: impl FnOnce(&mut Self, String) -> String,
    ) -> String {
        let name = self.fresh("v");
        let (selected, pattern) = match wrapper {
            Wrapper::Bare => (wrapped.clone(), None),
            Wrapper::First => (format!("(fst {wrapped})"), Some(format!("{name} _"))),
            Wrapper::Second => (format!("(snd {wrapped})"), Some(format!("_ {name}"))),
            Wrapper::Closure | Wrapper::Partial => (format!("({wrapped} 0)"), None),
        };
        match (self.choices.below(4), pattern) {
            (1..=2, Some(pattern)) => {
                format!("(case {wrapped} of <1> {pattern} -> {})", user(self, name))
            }
            (2, None) => {
                let body = user(self, name.clone());
                format!("(let {name} = {selected} in seq {name} {body})")
            }
            (3, _) => format!("(let {name} = {selected} in {})", user(self, name.clone())),
            _ => user(self, selected),
        }
    }

    /// The same value, often by a longer way.
    fn detour(&mut self, value: String) -> String {
        if !self.choices.one_in(4) {
            return value;
        }
        let name = self.fresh("d");
        let longer = match self.choices.below(8) {
            0 => format!("(I {value})"),
            1 => format!("(let {name} = {value} in {name})"),
            2 => format!("((\\{name} -> {name}) {value})"),
            3 => format!("(if size > 0 then {value} else abort)"),
            4 => format!("(letrec {name} = Pair {value} (\\_ -> {name}) in fst {name})"),
            5 => format!("(let {name} _ = {value} in {name} 0)"),
            6 => format!("(case Cons {value} Nil of <1> -> abort; <2> {name} _ -> {name})"),
            _ => {
                let wrapper = self.wrapper();
                let wrapped = self.wrap(wrapper, value);
                self.open(wrapper, wrapped, |_, value| value)
            }
        };
        self.detour(longer)
    }
}

//! Random programs that build long lists, streams and chains of closures, and consume them as they
//! go. Most run in constant space, unless something is floated that should not be.

use fastrand::Rng;

const LIBRARY: &str = "
upto a b = if a > b then Nil else Cons a (upto (a + 1) b);
onto n list = if n == 0 then list else seq n (onto (n - 1) (Cons n list));
map f xs = case xs of <1> -> Nil; <2> y ys -> Cons (f y) (map f ys);
filter p xs = case xs of <1> -> Nil; <2> y ys -> if p y then Cons y (filter p ys) else filter p ys;
append xs ys = case xs of <1> -> ys; <2> x rest -> Cons x (append rest ys);
sum s xs = case xs of <1> -> s; <2> y ys -> let t = s + y in seq t (sum t ys);
count k = seq k (Cons k (\\u -> count (k + 1)));
even k = seq k (Cons k (\\u -> odd (k + 1)));
odd k = seq k (Cons k (\\u -> even (k + 1)));
drain n s = case s of <2> x more -> if x >= n then x else drain n (more 0);
step k = seq k (\\stop -> if stop then k else step (k + 1));
walk n f = if n == 0 then f True else let g = f False in seq g (walk (n - 1) g);
loop i n = if i >= n then i else loop (i + 1) n;
plus d = case d of <1> p r -> p;
range d = case d of <1> p r -> r;
numbers = Pack{1,2} (+) upto;
total d s xs = case xs of <1> -> s; <2> y ys -> let t = plus d s y in seq t (total d t ys);
once f = f 1;
both f = let a = f 1 in seq a (a + f 2);
";

/// A program whose sequences have about this many elements.
pub fn program(random: &mut Rng, length: u32) -> String {
    let mut generator = Generator { random, length, numbers: Vec::new() };
    let body = generator.function("k", 3);
    format!("{LIBRARY}work = {body};\nmain = both work")
}

struct Generator<'a> {
    random: &'a mut Rng,
    length: u32,
    /// The small numbers in scope.
    numbers: Vec<String>,
}

impl Generator<'_> {
    /// An outer variable or a literal leaves the expression around it invariant.
    fn small(&mut self) -> String {
        let index = self.random.usize(..=self.numbers.len());
        self.numbers.get(index).cloned().unwrap_or_else(|| "1".to_owned())
    }

    fn function(&mut self, stem: &str, depth: u32) -> String {
        let parameter = format!("{stem}{depth}");
        self.numbers.push(parameter.clone());
        let body = self.number(depth);
        self.numbers.pop();
        format!("(\\{parameter} -> {body})")
    }

    fn number(&mut self, depth: u32) -> String {
        let (length, a, b) = (self.length, self.small(), self.small());
        match self.random.u8(..if depth == 0 { 9 } else { 15 }) {
            0..=1 => format!("(sum {a} {})", self.list(2)),
            2 => format!("(total numbers {a} {})", self.list(1)),
            3 => {
                let stream = if self.random.bool() { "count" } else { "even" };
                format!("(drain ({length} + {a}) ({stream} {b}))")
            }
            4 => format!("(walk ({length} + {a}) (step {b}))"),
            5 => format!("(sum {a} (map (loop {b}) (Cons {length} (Cons 1 Nil))))"),
            6 => format!("(let xs = {} in case xs of <1> -> 0; _ -> sum {a} xs)", self.list(1)),
            7 => format!(
                "(let make = \\u -> {} in sum {a} (make 0) + sum {b} (make 0))",
                self.list(1)
            ),
            8 => self.beside_idle_float(),
            9..=11 => format!("(both {})", self.function("x", depth - 1)),
            12 => format!("(let g = {} in g {a} + g {b})", self.function("y", depth - 1)),
            13 => format!("(if {a} < 2 then {} else {b})", self.number(depth - 1)),
            _ => format!("({} + {})", self.number(depth - 1), self.number(depth - 1)),
        }
    }

    /// Consumes a list while a frame waits. Work on that list floats out of a branch that is never
    /// taken, so the frame has a thunk that is never forced.
    fn beside_idle_float(&mut self) -> String {
        let idle = "sum 0 (upto 1 (head xs))";
        let waiting = format!("{} + sum n xs", self.small());
        let body = match self.random.u8(..3) {
            0 => format!("once (\\n -> if n < 0 then {idle} else {waiting})"),
            1 => format!("once (\\n -> 1 + (if n > 0 then {waiting} else {idle}))"),
            _ => format!(
                "letrec go n = if n == 0 then {waiting} else if n < 0 then {idle} else go (n - 1) \
                 in go 3"
            ),
        };
        format!("(let xs = {} in {body})", self.list(1))
    }

    fn list(&mut self, depth: u32) -> String {
        let (length, a) = (self.length, self.small());
        match self.random.u8(..if depth == 0 { 5 } else { 9 }) {
            0..=1 => format!("(upto {a} {length})"),
            2 => format!("(range numbers {a} {length})"),
            3 => format!(
                "(letrec go i = if i > {length} then Nil else Cons i (go (i + 1)) in go {a})"
            ),
            4 => format!("(onto ({length} / 2 + {a}) Nil)"),
            5 => format!("(map (\\e -> e + {a} * {a}) {})", self.list(depth - 1)),
            6 => format!("(filter (\\e -> e > {a}) {})", self.list(depth - 1)),
            7 => format!("(snd (Pair {a} {}))", self.list(depth - 1)),
            _ => format!("(append {} {})", self.list(depth - 1), self.list(depth - 1)),
        }
    }
}

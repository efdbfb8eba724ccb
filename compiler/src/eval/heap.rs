//! The heap, and its copying collector.

use nanolift_ir::stages::Constant;

use super::code::{ENVIRONMENT, Image, Instruction, Object, Value};

#[derive(Default)]
pub struct Heap {
    pub words: Vec<Value>,
    boxed: Vec<Constant>,
    /// What `boxed` weighs, in words.
    boxed_words: usize,
    pub counts: Counts,
}

/// What has been allocated.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub objects: u64,
    /// A header and the fields of each.
    pub words: u64,
    /// The same, of functions and environments alone.
    pub closure_words: u64,
}

impl Heap {
    #[inline]
    pub fn size(&self) -> usize {
        self.words.len() + self.boxed_words
    }

    #[inline]
    pub fn allocate(&mut self, object: Object, fields: impl IntoIterator<Item = Value>) -> Value {
        let at = self.words.len();
        self.words.push(Value::Empty);
        self.words.extend(fields);
        self.words[at] = Value::Header(object, (self.words.len() - at - 1) as u32);
        let words = (self.words.len() - at) as u64;
        let is_closure =
            matches!(object, Object::Closure(_) | Object::Partial | Object::Data(ENVIRONMENT));
        self.counts.objects += 1;
        self.counts.words += words;
        self.counts.closure_words += if is_closure { words } else { 0 };
        Value::Object(at as u32)
    }

    pub fn store(&mut self, constant: Constant) -> Value {
        match constant {
            Constant::Integer(value) => Value::Integer(value),
            Constant::Pack { tag, arity } => Value::Pack { tag, arity },
            _ => {
                let index = self.keep(constant);
                self.allocate(Object::Boxed(index), [])
            }
        }
    }

    fn keep(&mut self, constant: Constant) -> u32 {
        let bytes = match &constant {
            Constant::Big(integer) => integer.bits() as usize / 8,
            Constant::Text(text) | Constant::Opaque(text) => text.len(),
            _ => 0,
        };
        self.boxed_words += 4 + bytes / size_of::<Value>();
        self.boxed.push(constant);
        self.boxed.len() as u32 - 1
    }

    /// The object that an evaluated value refers to, and its fields.
    #[inline]
    pub fn object(&self, value: Value) -> Option<(Object, &[Value])> {
        let Value::Object(at) = value else { return None };
        let Value::Header(object, fields) = self.words[at as usize] else { return None };
        Some((object, &self.words[at as usize + 1..][..fields as usize]))
    }

    /// An evaluated value, if it has no parts and is no function.
    pub fn constant(&self, value: Value, image: &Image) -> Option<Constant> {
        match (value, self.object(value)) {
            (Value::Integer(value), _) => Some(Constant::Integer(value)),
            (Value::Pack { tag, arity: 0 }, _) => Some(Constant::Pack { tag, arity: 0 }),
            (Value::Literal(index), _) => Some(image.literals[index as usize].clone()),
            (_, Some((Object::Boxed(index), _))) => Some(self.boxed[index as usize].clone()),
            _ => None,
        }
    }
}

/// One collection.
///
/// # Note: a constant lives as long as code that mentions it
///
/// ```text
/// main = from 1
/// ```
///
/// Were every global a root, `main` would hold each cell that is printed. So code is traced
/// like data: from each live closure, and from where each waiting frame will go on.
pub struct Collector<'a> {
    old: Heap,
    new: Heap,
    image: &'a Image,
    globals: &'a mut [Value],
    is_global_live: Vec<bool>,
    is_code_live: Vec<bool>,
    live_code: Vec<u32>,
}

impl<'a> Collector<'a> {
    pub fn new(old: Heap, image: &'a Image, globals: &'a mut [Value]) -> Self {
        let new = Heap {
            words: Vec::with_capacity(old.words.len()),
            counts: old.counts,
            ..Heap::default()
        };
        let (is_global_live, is_code_live) =
            (vec![false; globals.len()], vec![false; image.code.len()]);
        Collector { old, new, image, globals, is_global_live, is_code_live, live_code: Vec::new() }
    }

    /// Keeps what is mentioned by the instructions that can run from `at` on.
    pub fn keep_code(&mut self, at: u32) {
        if self.is_code_live.get(at as usize) == Some(&false) {
            self.live_code.push(at);
        }
    }

    fn keep_code_of(&mut self, object: Object) {
        if let Object::Thunk(code) | Object::Closure(code) = object {
            self.keep_code(code + 1);
        }
    }

    pub fn keep(&mut self, mut value: Value) -> Value {
        while let Value::Object(at) = value {
            let at = at as usize;
            let (object, fields) = match self.old.words[at] {
                Value::Header(Object::Forwarded(new), _) => return Value::Object(new),
                Value::Header(Object::Boxed(index), _) => {
                    (Object::Boxed(self.new.keep(self.old.boxed[index as usize].clone())), 0)
                }
                Value::Header(object, fields) => (object, fields),
                result => {
                    value = result;
                    continue;
                }
            };
            let new = self.new.words.len() as u32;
            self.new.words.push(Value::Header(object, fields));
            self.new.words.extend_from_slice(&self.old.words[at + 1..][..fields as usize]);
            self.old.words[at] = Value::Header(Object::Forwarded(new), 0);
            self.keep_code_of(object);
            return Value::Object(new);
        }
        if let Value::Function(code) = value {
            self.keep_code(code + 1);
            // No code need mention it: a call finds it through the function.
            self.image.worker(code).into_iter().for_each(|worker| self.keep_code(worker + 1));
        }
        value
    }

    pub fn finish(mut self) -> Heap {
        let mut scanned = 0;
        loop {
            while scanned < self.new.words.len() {
                self.new.words[scanned] = self.keep(self.new.words[scanned]);
                scanned += 1;
            }
            let Some(at) = self.live_code.pop() else { break };
            self.scan_code(at as usize);
        }
        let dead = self.globals.iter_mut().zip(self.is_global_live).filter(|(_, is_live)| !is_live);
        dead.for_each(|(global, _)| *global = Value::Empty);
        self.new
    }

    fn scan_code(&mut self, from: usize) {
        for (at, instruction) in self.image.code.iter().enumerate().skip(from) {
            if std::mem::replace(&mut self.is_code_live[at], true) {
                return;
            }
            match *instruction {
                Instruction::Global(index) if !self.is_global_live[index as usize] => {
                    self.is_global_live[index as usize] = true;
                    self.globals[index as usize] = self.keep(self.globals[index as usize]);
                }
                Instruction::Constant(value) => _ = self.keep(value),
                Instruction::Allocate(object, _) | Instruction::Reserve(object, _) => {
                    self.keep_code_of(object)
                }
                _ => {}
            }
            if !self.image.jumps(at as u32, &mut self.live_code) {
                return;
            }
        }
    }
}

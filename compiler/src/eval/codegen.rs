//! From a tree of any stage to stack code. Lambdas and thunks become flat closures.

use nanolift_ir::stages::{Builtin, Constant, Operator};
use nanolift_ir::{Name, Origin, Table, Var, stack};

use super::blocks::{Block, Home};
use super::code::{Code, ENVIRONMENT, Global, Instruction, Object, Switch, Value};
use super::symbols::{Linker, Symbol};
use crate::syntax::unified::all::{Alternative, AlternativeId, Combinator, Expr, ExprId, Tree};

pub fn generate(linker: &mut Linker, tree: &Tree, unit: u32) -> Result<(), Name> {
    let (homes, blocks) = (tree.var_table((0, 0)), Vec::new());
    let mut generator = Generator {
        linker,
        tree,
        unit,
        origin: Origin::default(),
        homes,
        blocks,
        block: Block::default(),
        missing: None,
    };
    for (_, &Combinator::Code(name, ref parameters, body)) in tree.nodes() {
        let (symbol, (code, _)) = (generator.symbol(name), generator.block(parameters, body));
        let global = if parameters.is_empty() {
            Global::Thunk(code)
        } else {
            Global::Value(Value::Function(code))
        };
        generator.linker.image.globals[symbol.index as usize] = global;
    }
    generator.missing.map_or(Ok(()), Err)
}

struct Generator<'a> {
    linker: &'a mut Linker,
    tree: &'a Tree,
    unit: u32,
    origin: Origin,
    homes: Table<Var, Home>,
    /// The blocks around the one in hand.
    blocks: Vec<Block>,
    block: Block,
    missing: Option<Name>,
}

impl Generator<'_> {
    /// Emits an instruction that takes `pops` values and leaves `pushes`. Gives its position.
    fn emit(&mut self, instruction: Instruction, pops: usize, pushes: u32) -> usize {
        self.block.height = self.block.height - pops as u32 + pushes;
        self.block.emit(instruction, (self.unit, self.origin));
        self.block.code.len() - 1
    }

    fn distance_from(&self, jump: usize) -> u32 {
        (self.block.code.len() - jump - 1) as u32
    }

    /// Points the jump at `at` here.
    fn patch(&mut self, at: usize) {
        let distance = self.distance_from(at);
        if let Instruction::Jump(jump)
        | Instruction::JumpUnless(jump)
        | Instruction::JumpIfIs(_, jump) = &mut self.block.code[at].0
        {
            *jump = distance;
        }
    }

    fn symbol(&mut self, global: Var) -> Symbol {
        let name = self.tree.vars().name(global);
        self.linker.symbols.get(name).copied().unwrap_or_else(|| {
            self.missing = Some(name.clone());
            Symbol { index: 0, arity: 0, pack: None }
        })
    }

    /// Names the slots from `first` on.
    fn bind(&mut self, vars: impl IntoIterator<Item = Var>, first: u32) {
        for (slot, var) in (first..).zip(vars) {
            self.homes[var] = (self.blocks.len(), self.block.bind(slot));
        }
    }

    fn push(&mut self, var: Var) {
        if self.tree.vars().is_global(var) {
            let index = self.symbol(var).index;
            self.emit(Instruction::Global(index), 0, 1);
            return;
        }
        if self.homes[var].0 != self.blocks.len() {
            let number = self.block.capture(var, self.homes[var]);
            self.homes[var] = (self.blocks.len(), number);
        }
        self.emit(Instruction::Push(self.homes[var].1), 0, 1);
    }

    /// A function or a thunk, and the variables that it captures.
    #[inline(never)]
    fn block(&mut self, parameters: &[Var], body: ExprId) -> (Code, Vec<Var>) {
        let arity = parameters.len() as u32;
        self.blocks.push(std::mem::replace(&mut self.block, Block::new(arity)));
        self.bind(parameters.iter().copied(), 0);
        self.eval(body, true);
        let mut block = std::mem::replace(&mut self.block, self.blocks.pop().unwrap_or_default());
        let code = block.finish(&mut self.linker.image);
        block.captured.iter().for_each(|&(var, home)| self.homes[var] = home);
        // Nested thunks can capture quadratically much. Past the limit the image is never run.
        let fits = self.linker.image.bytes() <= self.linker.byte_limit;
        (code, block.captured.iter().map(|&(var, _)| var).filter(|_| fits).collect())
    }

    fn suspended(&mut self, id: ExprId) -> (Object, Vec<Var>) {
        let tree = self.tree;
        if let Expr::Lam(parameters, _, body) = &tree[id] {
            let (code, captured) = self.block(parameters, *body);
            return (Object::Closure(code), captured);
        }
        let (code, captured) = self.block(&[], id);
        (Object::Thunk(code), captured)
    }

    fn allocate(&mut self, object: Object, fields: &[Var]) {
        fields.iter().for_each(|&var| self.push(var));
        match object {
            Object::Closure(code) if fields.is_empty() => {
                self.emit(Instruction::Constant(Value::Function(code)), 0, 1)
            }
            _ => self.emit(Instruction::Allocate(object, fields.len() as u32), fields.len(), 1),
        };
    }

    fn is_local(&self, id: ExprId) -> bool {
        matches!(self.tree[id], Expr::Var(var) if !self.tree.vars().is_global(var))
    }

    /// Pushes an argument: evaluated under call by value, and else as cheaply as may be.
    fn argument(&mut self, id: ExprId) {
        let is_value = match self.tree[id] {
            Expr::Var(var) if !self.linker.strict || self.is_local(id) => return self.push(var),
            Expr::Const(ref constant) => !constant.fails(),
            Expr::Int(_) | Expr::Lam(..) | Expr::Environment(_) | Expr::Closure(..) => true,
            Expr::App(..) if !self.linker.strict => {
                let (head, arguments) = self.spine(id);
                self.constructor(head).is_some_and(|(_, arity)| arity as usize == arguments.len())
            }
            _ => false,
        };
        if is_value || self.linker.strict {
            return self.eval(id, false);
        }
        let (thunk, captured) = self.suspended(id);
        self.allocate(thunk, &captured);
    }

    fn spine(&self, mut head: ExprId) -> (ExprId, Vec<ExprId>) {
        let mut arguments = Vec::new();
        while let Expr::App(function, argument) = self.tree[head] {
            arguments.push(argument);
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }

    fn constructor(&mut self, head: ExprId) -> Option<(u32, u32)> {
        match self.tree[head] {
            Expr::Const(ref constant) if let Constant::Pack { tag, arity } = **constant => {
                Some((tag, arity))
            }
            Expr::Var(var) if self.tree.vars().is_global(var) => self.symbol(var).pack,
            _ => None,
        }
    }

    /// Pushes the node's value, or in tail position returns it.
    fn eval(&mut self, id: ExprId, is_tail: bool) {
        if stack::is_low() {
            return stack::grow(move || self.eval(id, is_tail));
        }
        let (tree, outer) = (self.tree, std::mem::replace(&mut self.origin, self.tree.origin(id)));
        match tree[id] {
            Expr::Var(var) => {
                self.push(var);
                self.emit(if is_tail { Instruction::TailEval } else { Instruction::Eval }, 1, 1);
            }
            Expr::NoFloat(inner) | Expr::Floating(_, inner) | Expr::Define(_, inner) => {
                self.eval(inner, is_tail)
            }
            Expr::App(..) => self.application(id, is_tail),
            Expr::Call(code, environment, ref arguments) => {
                [code, environment].into_iter().for_each(|var| self.push(var));
                arguments.iter().for_each(|&argument| self.argument(argument));
                self.apply(arguments.len() + 1, is_tail);
            }
            Expr::If(condition, then, otherwise) => {
                self.conditional([condition, then, otherwise], is_tail)
            }
            Expr::Case(subject, ref alternatives) => self.case(subject, alternatives, is_tail),
            Expr::Let(name, value, body) => {
                if self.linker.strict {
                    self.eval(value, false)
                } else {
                    self.argument(value)
                }
                self.bind([name], self.block.height - 1);
                self.scoped(body, 1, is_tail);
            }
            Expr::Letrec(ref group, body) => {
                self.group(group);
                self.scoped(body, group.len(), is_tail);
            }
            Expr::Open(environment, ref fields, body) => {
                self.open(environment, fields, body, is_tail)
            }
            Expr::Binary(operator, left, right) if operator.short_circuits() => {
                self.eval(left, false);
                let jump = self.emit(Instruction::JumpIfIs(operator == Operator::Or, 0), 1, 0);
                self.eval(right, is_tail);
                self.patch(jump);
                self.return_if(is_tail);
            }
            _ => {
                self.simple(id);
                self.return_if(is_tail);
            }
        }
        self.origin = outer;
    }

    fn return_if(&mut self, is_tail: bool) {
        if is_tail {
            self.emit(Instruction::Return, 1, 1);
        }
    }

    /// The forms that have no tail position.
    fn simple(&mut self, id: ExprId) {
        let tree = self.tree;
        match tree[id] {
            Expr::Int(value) => {
                let value = self.linker.constant(&value.into());
                self.emit(Instruction::Constant(value), 0, 1);
            }
            Expr::Const(ref constant) => {
                let value = (!constant.fails()).then(|| self.linker.constant(constant));
                self.emit(value.map_or(Instruction::Abort, Instruction::Constant), 0, 1);
            }
            // Under call by value a local is passed as it is, and forced after the other operand.
            Expr::Binary(operator, left, right)
                if self.linker.strict && self.is_local(left) && !self.is_local(right) =>
            {
                self.argument(left);
                self.eval(right, false);
                for instruction in [Instruction::Swap, Instruction::Eval, Instruction::Swap] {
                    self.emit(instruction, 0, 0);
                }
                self.emit(Instruction::Binary(operator), 2, 1);
            }
            Expr::Binary(operator, left, right) => {
                self.eval(left, false);
                self.eval(right, false);
                self.emit(Instruction::Binary(operator), 2, 1);
            }
            Expr::Negate(operand) => {
                self.eval(operand, false);
                self.emit(Instruction::Negate, 1, 1);
            }
            Expr::Environment(ref captured) => self.allocate(Object::Data(ENVIRONMENT), captured),
            Expr::Closure(code, environment) => {
                self.allocate(Object::Partial, &[code, environment])
            }
            Expr::Lam(..) => {
                let (closure, captured) = self.suspended(id);
                self.allocate(closure, &captured);
            }
            Expr::Var(_)
            | Expr::App(..)
            | Expr::Call(..)
            | Expr::If(..)
            | Expr::Case(..)
            | Expr::Let(..)
            | Expr::Letrec(..)
            | Expr::Open(..)
            | Expr::NoFloat(_)
            | Expr::Floating(..)
            | Expr::Define(..) => {
                unreachable!("it has a tail position")
            }
        }
    }

    /// A body under `count` locals, which go when it is done.
    fn scoped(&mut self, body: ExprId, count: usize, is_tail: bool) {
        self.eval(body, is_tail);
        self.block.unbind(count);
        if is_tail || count == 0 {
            self.block.height -= count as u32;
        } else {
            self.emit(Instruction::Slide(count as u32), count, 0);
        }
    }

    fn apply(&mut self, count: usize, is_tail: bool) {
        let instruction = if is_tail { Instruction::TailApply } else { Instruction::Apply };
        self.emit(instruction(count as u32), count, 0);
    }

    #[inline(never)]
    fn application(&mut self, id: ExprId, is_tail: bool) {
        let (head, arguments) = self.spine(id);
        if let Some((tag, arity)) =
            self.constructor(head).filter(|&(_, arity)| arity as usize == arguments.len())
        {
            arguments.iter().for_each(|&argument| self.argument(argument));
            self.emit(Instruction::Allocate(Object::Data(tag), arity), arguments.len(), 1);
            return self.return_if(is_tail);
        }
        let quiet_until = match (&self.tree[head], &arguments[..]) {
            (Expr::Const(constant), &[first, second])
                if **constant == Constant::Builtin(Builtin::Seq) && !self.linker.strict =>
            {
                self.eval(first, false);
                self.emit(Instruction::Pop, 1, 0);
                return self.eval(second, is_tail);
            }
            (&Expr::Var(var), _) if self.tree.vars().is_global(var) => {
                self.symbol(var).arity as usize
            }
            _ => 0,
        };
        self.eval(head, false);
        let mut waiting = 0;
        for (index, &argument) in arguments.iter().enumerate() {
            // Under call by value, a call comes before the effects of the next argument.
            let may_have_effect =
                || !self.is_local(argument) && !matches!(self.tree[argument], Expr::Int(_));
            if self.linker.strict && index >= quiet_until.max(1) && may_have_effect() {
                self.apply(std::mem::take(&mut waiting), false);
            }
            self.argument(argument);
            waiting += 1;
        }
        self.apply(waiting, is_tail);
    }

    fn conditional(&mut self, [condition, then, otherwise]: [ExprId; 3], is_tail: bool) {
        self.eval(condition, false);
        let to_otherwise = self.emit(Instruction::JumpUnless(0), 1, 0);
        self.eval(then, is_tail);
        let to_end = (!is_tail).then(|| self.emit(Instruction::Jump(0), 0, 0));
        self.block.height -= 1;
        self.patch(to_otherwise);
        self.eval(otherwise, is_tail);
        to_end.into_iter().for_each(|jump| self.patch(jump));
    }

    fn switch(&mut self, table: Switch) -> (usize, usize) {
        let index = self.linker.image.switches.len();
        self.linker.image.switches.push(table);
        (index, self.emit(Instruction::Switch(index as u32), 1, 0))
    }

    fn with_fields(&mut self, fields: &[Var], body: ExprId, is_tail: bool) {
        self.bind(fields.iter().copied(), self.block.height);
        self.block.height += fields.len() as u32;
        self.scoped(body, fields.len(), is_tail);
    }

    #[inline(never)]
    fn open(&mut self, environment: Var, fields: &[Var], body: ExprId, is_tail: bool) {
        self.push(environment);
        self.emit(Instruction::Eval, 1, 1);
        self.switch(Switch {
            cases: vec![((ENVIRONMENT, fields.len() as u32), 0)],
            ..Switch::default()
        });
        self.with_fields(fields, body, is_tail);
    }

    #[inline(never)]
    fn case(&mut self, subject: ExprId, alternatives: &[AlternativeId], is_tail: bool) {
        self.eval(subject, false);
        let ((index, at), tree) = (self.switch(Switch::default()), self.tree);
        let (mut table, mut to_end) = (Switch::default(), Vec::new());
        for &alternative in alternatives {
            let Alternative::Alt(tag, ref fields, body) = tree[alternative];
            let jump = self.distance_from(at);
            self.with_fields(fields, body, is_tail);
            to_end.extend((!is_tail).then(|| self.emit(Instruction::Jump(0), 0, 0)));
            self.block.height -= 1;
            let Some(tag) = tag else {
                table.otherwise = Some(jump);
                break;
            };
            table.cases.push(((tag, fields.len() as u32), jump));
        }
        self.block.height += 1;
        to_end.into_iter().for_each(|jump| self.patch(jump));
        table.cases.sort_unstable();
        table.cases.dedup_by_key(|&mut (pattern, _)| pattern);
        self.linker.image.switches[index] = table;
    }

    /// Under call by value the members are then forced in order; one that is needed earlier is
    /// forced then.
    #[inline(never)]
    fn group(&mut self, group: &[(Var, ExprId)]) {
        let first = self.block.height;
        self.bind(group.iter().map(|&(name, _)| name), first);
        let members = Vec::from_iter(group.iter().map(|&(_, value)| match &self.tree[value] {
            Expr::Environment(captured) => (Object::Data(ENVIRONMENT), captured.to_vec()),
            _ => self.suspended(value),
        }));
        for (object, captured) in &members {
            self.emit(Instruction::Reserve(*object, captured.len() as u32), 0, 1);
        }
        for (slot, (_, captured)) in (first..).zip(&members) {
            captured.iter().for_each(|&var| self.push(var));
            self.emit(Instruction::Fill { slot, fields: captured.len() as u32 }, captured.len(), 0);
        }
        for &(name, _) in if self.linker.strict { group } else { &[] } {
            self.push(name);
            self.emit(Instruction::Eval, 1, 1);
            self.emit(Instruction::Pop, 1, 0);
        }
    }
}

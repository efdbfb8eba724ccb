//! Hosts with small threads, large frames and salsa databases of their own.

use std::hint::black_box;
use std::sync::Mutex;

use nanolift::ir::{Pipeline, stages::lifted};
use nanolift::plan::{Describe, Description, Ir};
use nanolift::{Compiler, Options, Program, Selective};

use crate::support::*;

/// The smallest thread that the manual promises to work on, in an optimized build such as ours.
const LEAST_STACK: usize = 64 << 10;

fn on_thread<T: Send + 'static>(bytes: usize, step: fn() -> T) -> T {
    std::thread::Builder::new().stack_size(bytes).spawn(step).unwrap().join().unwrap()
}

/// Operations around a variable, whose `describe` has a frame of 32 KiB.
struct Chain {
    depth: usize,
}

impl Ir for Chain {
    type Node = usize;
    type Var = char;

    fn describe(&self, node: usize, d: &mut Describe<Self>) {
        let mut locals = [0_u8; 32 << 10];
        black_box(&mut locals);
        match node == self.depth {
            true => d.variable('x'),
            false => d.arithmetic([node + 1]),
        };
        black_box(&mut locals);
    }
}

#[test]
fn a_describe_may_have_a_large_frame() {
    for bytes in [LEAST_STACK, 128 << 10, 8 << 20] {
        assert!(on_thread(bytes, || Description::of(&Chain { depth: 2000 }, 0_usize).is_ok()));
    }
}

#[test]
fn the_least_thread_is_enough_for_a_deep_program() {
    on_thread(LEAST_STACK, || {
        let text = format!("f x = {}x{}; main = f 0", "(1 + ".repeat(2000), ")".repeat(2000));
        for options in matrix(&Options::default()) {
            assert_eq!(transcript(&options, &text), "2000");
        }
    });
}

#[test]
#[cfg(target_os = "linux")]
fn shallow_definitions_do_not_each_map_a_piece_of_stack() {
    const DEFINITIONS: u64 = 500;
    fn page_faults() -> u64 {
        let stat = std::fs::read_to_string("/proc/thread-self/stat").unwrap();
        let (_, after_name) = stat.rsplit_once(") ").unwrap();
        after_name.split(' ').nth(7).unwrap().parse().unwrap()
    }
    let faults_of_a_compile = || {
        let line = |i| {
            format!("f{i} x = let g = \\y -> x * {i} + y in let h = \\z -> g z + x in h 3 + g 4;\n")
        };
        let mut compiler = with_file("a.core", String::from_iter((0..DEFINITIONS).map(line)));
        compiler.set_options(Options::default().with_lifter(Selective::default()));
        let before = page_faults();
        compiler.compile();
        page_faults() - before
    };
    let large = on_thread(2 << 20, faults_of_a_compile);
    for bytes in [LEAST_STACK, 96 << 10, 128 << 10] {
        let small = on_thread(bytes, faults_of_a_compile);
        assert!(small < large + DEFINITIONS, "{small} page faults on {bytes} bytes, and {large}");
    }
}

/// It has the address of its handle on nanolift's database.
#[salsa::db]
#[repr(C)]
struct Host {
    lifted: salsa::DatabaseImpl,
    storage: salsa::Storage<Self>,
}

#[salsa::db]
impl salsa::Database for Host {}

#[salsa::db]
trait HostDb: salsa::Database {
    fn program(&self) -> Program<'_>;
}

#[salsa::db]
impl HostDb for Host {
    fn program(&self) -> Program<'_> {
        Program::of(&self.lifted)
    }
}

#[salsa::tracked(returns(copy))]
fn defines_only_f(db: &dyn HostDb) -> bool {
    db.program().definition("f").is_some() && db.program().definition("g").is_none()
}

#[test]
fn a_hosts_database_may_start_with_a_handle_on_ours() {
    let compiler = with_file("a.core", "f x = x");
    let host = Host { lifted: compiler.database().clone(), storage: Default::default() };
    assert!(defines_only_f(&host));
}

#[salsa::tracked(returns(copy))]
fn answer(_db: &dyn salsa::Database) -> u32 {
    42
}

#[test]
fn a_pass_may_ask_the_hosts_database_once_it_has_attached_it() {
    let (send, answers) = std::sync::mpsc::channel();
    let own = Mutex::new(salsa::DatabaseImpl::new());
    let mut compiler = Compiler::new();
    compiler.set_pipeline(Pipeline::new().insert_after("tidy", move |tree: &lifted::Tree| {
        let own = own.lock().unwrap().clone();
        send.send(salsa::attach_allow_change(&own, || answer(&own))).unwrap();
        tree.clone()
    }));
    compiler.set_file("a.core", "main = 1");
    assert_eq!(transcript_of(&mut compiler), "1");
    assert_eq!(Vec::from_iter(answers.try_iter()), [42]);
}

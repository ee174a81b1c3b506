//! `Code::compile` and its surroundings: the compiler, the disk cache, other processes, output.
//!
//! Each test runs this binary again as the host, with an empty environment.

#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use stage_runtime::prelude::*;

stage! {
    #[test]
    #[ignore = "the other tests run it in a process of its own"]
    fn squaring_host() {
        let square = || next<|x: u64| x * x>.compile().map(|square| square(12));
        std::thread::scope(|scope| {
            for thread in [(); 4].map(|()| scope.spawn(square)) {
                match thread.join().unwrap() {
                    Ok(value) => assert_eq!(value, 144),
                    Err(error) => panic!("{:?}: {error}", error.kind()),
                }
            }
        });
    }

    #[test]
    #[ignore = "the other tests run it in a process of its own"]
    fn reading_host() {
        let read = next<|| (env!("CARGO_PKG_NAME"), option_env!("STAGE_UNSET"))>.compile().unwrap();
        assert_eq!(read(), ("stage-tests", None));
    }

    #[test]
    #[ignore = "the other tests run it in a process of its own"]
    fn hooking_host() {
        let fail = next<|is_text: bool| if is_text { panic!("text") } else { std::panic::panic_any(7i32) }>;
        let fail: fn(bool) = fail.compile().unwrap();
        let hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(|info| {
            print!("{:?} {:?};", info.payload().downcast_ref::<&str>(), info.payload().downcast_ref::<i32>())
        }));
        let outcomes = [true, false].map(|is_text| std::panic::catch_unwind(|| fail(is_text)).is_err());
        std::panic::set_hook(hook);
        assert_eq!(outcomes, [true; 2]);
    }

    struct Entry { value: u32 }

    #[test]
    #[ignore = "the other tests run it in a process of its own"]
    fn sharing_host() {
        for value in [std::process::id(), 7] {
            let entry = Code::by_reference(std::sync::Arc::new(Entry { value }));
            assert_eq!(next<|other: &Entry| prev<entry>.value + other.value>.compile().unwrap()(&Entry { value: 1 }), value + 1);
        }
    }

    #[test]
    #[ignore = "the other tests run it in a process of its own"]
    fn printing_host() {
        let noisy = next<|callback: fn()| {
            print!("2 ");
            callback();
            print!("4 ");
            std::hint::black_box(None::<u8>).expect("five");
        }>;
        let noisy = noisy.compile().unwrap();
        let hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(|info| print!("{} ", info.payload_as_str().unwrap())));
        print!("1 ");
        let outcome = std::panic::catch_unwind(|| noisy(|| print!("3 ")));
        std::panic::set_hook(hook);
        assert!(outcome.is_err());
        println!("6");
    }
}

/// A directory with a cache and, if a test wants one, a stand-in for rustc.
struct World(tempfile::TempDir);

impl World {
    fn new() -> World {
        let world = World(tempfile::tempdir().unwrap());
        fs::set_permissions(world.path(), fs::Permissions::from_mode(0o700)).unwrap();
        world
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    /// Puts a script in rustc's place. It runs `before` and then the real one.
    fn with_rustc(before: &str) -> World {
        let world = World::new();
        world.set_rustc(before);
        world
    }

    fn set_rustc(&self, before: &str) {
        let sysroot = Command::new("rustc").arg("--print=sysroot").output().unwrap().stdout;
        let sysroot = String::from_utf8(sysroot).unwrap();
        let script = format!("#!/bin/sh\n{before}\nexec '{}/bin/rustc' \"$@\"\n", sysroot.trim());
        fs::write(self.path().join("script"), script).unwrap();
        // A file that this process has had open for writing may be busy in a thread's fork.
        let mut install = Command::new("install");
        assert!(install.current_dir(self.path()).args(["script", "rustc"]).status().unwrap().success());
    }

    fn host(&self, test: &str) -> Command {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args([test, "--exact", "--ignored", "--nocapture"]).current_dir(self.path());
        command.env_clear().env("STAGE_CACHE_DIR", self.path().join("cache"));
        if self.path().join("rustc").exists() {
            command.env("RUSTC", self.path().join("rustc"));
        }
        command
    }

    fn square(&self) {
        succeed(&mut self.host("squaring_host"));
    }

    fn builds(&self) -> usize {
        fs::read_to_string(self.path().join("builds")).unwrap().lines().count()
    }

    fn private(&self) -> PathBuf {
        files(&self.path().join("cache")).pop().unwrap()
    }
}

const COUNT_BUILDS: &str = r#"[ "$1" = --version ] || echo >> builds"#;

fn files(directory: &Path) -> Vec<PathBuf> {
    fs::read_dir(directory).unwrap().map(|file| file.unwrap().path()).collect()
}

#[track_caller]
fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(printed.contains("1 passed"), "{printed}");
    printed
}

#[track_caller]
fn assert_fails(command: &mut Command, phrases: &[&str]) {
    let said = String::from_utf8(command.output().unwrap().stderr).unwrap();
    assert!(phrases.iter().all(|phrase| said.contains(phrase)), "{said}");
}

#[test]
fn threads_and_later_processes_share_one_build() {
    let world = World::with_rustc(COUNT_BUILDS);
    world.square();
    world.square();
    assert_eq!(world.builds(), 1);
    succeed(world.host("squaring_host").env("RUSTC", world.path().join("missing")));
}

#[test]
fn one_entry_serves_any_host_values_with_no_compiler() {
    let world = World::with_rustc(COUNT_BUILDS);
    succeed(&mut world.host("sharing_host"));
    assert_eq!(world.builds(), 2, "a mirror and a library");
    succeed(world.host("sharing_host").env("RUSTC", world.path().join("missing")));
}

#[test]
fn variables_are_those_of_the_build_and_not_of_the_run() {
    succeed(World::new().host("reading_host").env("CARGO_PKG_NAME", "other").env("STAGE_UNSET", "set"));
}

#[test]
fn the_hook_sees_a_payload_with_its_type() {
    let printed = succeed(&mut World::new().host("hooking_host"));
    assert!(printed.contains(r#"Some("text") None;None Some(7);"#), "{printed}");
}

#[test]
fn a_missing_linker_is_an_error_that_says_so() {
    let world = World::new();
    assert_fails(world.host("squaring_host").env("PATH", world.path()), &["Compile: ", "needs the linker"]);
}

#[test]
fn a_cache_in_a_directory_that_its_group_can_write_is_an_error() {
    let world = World::new();
    fs::set_permissions(world.path(), fs::Permissions::from_mode(0o770)).unwrap();
    assert_fails(&mut world.host("squaring_host"), &["Io: ", "its group", "STAGE_CACHE_DIR"]);
}

#[test]
fn a_damaged_entry_is_rebuilt() {
    let world = World::with_rustc(COUNT_BUILDS);
    world.square();
    let entry = files(&world.private()).pop().unwrap();
    let good = fs::read(&entry).unwrap();
    let mut flipped = good.clone();
    flipped[good.len() / 2] ^= 1;
    for damaged in [&flipped, &good[..good.len() / 2], &[]] {
        fs::write(&entry, damaged).unwrap();
        world.square();
    }
    world.square();
    assert_eq!(world.builds(), 4);
}

#[test]
fn concurrent_processes_leave_one_entry() {
    let world = World::new();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| world.square());
        }
    });
    assert_eq!(files(&world.private()).len(), 1);
}

#[test]
fn a_killed_process_holds_up_no_one_and_is_cleaned_up_after() {
    let kill_host = r#"[ "$1" = --version ] || { kill -9 $PPID; exit 1; }"#;
    let world = World::with_rustc(kill_host);
    assert_eq!(world.host("squaring_host").output().unwrap().status.code(), None);
    let leftover = files(&world.private()).pop().unwrap();
    fs::File::open(&leftover).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();

    world.set_rustc("");
    world.square();
    assert!(!leftover.exists());
}

#[test]
fn a_missing_compiler_is_an_error() {
    let world = World::new();
    let mut host = world.host("squaring_host");
    host.env("RUSTC", world.path().join("no-rustc"));
    assert_fails(&mut host, &["Compile: ", "no-rustc` is missing", "set RUSTC"]);
}

#[test]
fn a_different_compiler_is_an_error() {
    let world = World::with_rustc("echo rustc 1.0.0; exit");
    let phrases = ["Compile: ", "a different version, rustc 1.0.0"];
    assert_fails(&mut world.host("squaring_host"), &phrases);
}

#[test]
fn a_cache_that_others_can_write_is_an_error() {
    let world = World::new();
    world.square();
    fs::set_permissions(world.private(), fs::Permissions::from_mode(0o777)).unwrap();
    assert_fails(&mut world.host("squaring_host"), &["Io: ", "private", "STAGE_CACHE_DIR"]);
}

#[test]
fn output_and_the_panic_hook_come_in_program_order() {
    let world = World::new();
    let printed = succeed(&mut world.host("printing_host"));
    assert!(printed.contains("1 2 3 4 five 6\n"), "{printed}");
}

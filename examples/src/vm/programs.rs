//! Programs for the machine, each beside the same algorithm in plain Rust.

use super::{Op, assemble};

const COLLATZ: &str = "
    =0  1 =1  0 =3
    start:  $1 $0 < jz done  $1 =2
    step:   1 $2 < jz next  $3 1 + =3
            $2 2 % jz even  $2 3 * 1 + =2  jump step
    even:   $2 2 / =2  jump step
    next:   $1 1 + =1  jump start
    done:   $3 halt";

/// The steps of all the Collatz sequences that start below `limit`.
pub fn collatz(limit: i64, _: &mut [i64]) -> i64 {
    let mut steps = 0;
    for start in 1..limit {
        let mut n = start;
        while n > 1 {
            steps += 1;
            n = if n % 2 != 0 { n * 3 + 1 } else { n / 2 };
        }
    }
    steps
}

const SIEVE: &str = "
    =0  2 =1  0 =3
    test:   $1 $0 < jz done  $1 load 0 == jz next  $3 1 + =3  $1 $1 * =2
    strike: $2 $0 < jz next  $2 1 store  $2 $1 + =2  jump strike
    next:   $1 1 + =1  jump test
    done:   $3 halt";

/// How many primes are below `limit`. It needs that many cells of zeroed memory.
pub fn sieve(limit: i64, memory: &mut [i64]) -> i64 {
    let mut count = 0;
    for n in 2..limit {
        if memory[n as usize] == 0 {
            count += 1;
            let mut multiple = n * n;
            while multiple < limit {
                memory[multiple as usize] = 1;
                multiple += n;
            }
        }
    }
    count
}

const SORT: &str = "
    =0  0 =1  1 =4
    insert: $1 $0 < jz done  $4 75 * 74 + 65537 % =4  $1 =2
    shift:  0 $2 < jz place  $2 1 - load =3  $4 $3 < jz place  $2 $3 store  $2 1 - =2  jump shift
    place:  $2 $4 store  $1 1 + =1  jump insert
    done:   $0 2 / load halt";

/// The median of `count` scattered numbers, by insertion sort. It needs that many cells, and one at least.
pub fn sort(count: i64, memory: &mut [i64]) -> i64 {
    let mut number = 1;
    for sorted in 0..count as usize {
        number = (number * 75 + 74) % 65537;
        let mut place = sorted;
        while place > 0 && number < memory[place - 1] {
            memory[place] = memory[place - 1];
            place -= 1;
        }
        memory[place] = number;
    }
    memory[count as usize / 2]
}

const GCD_SUM: &str = "
    =0  0 =1  0 =2
    term:   $1 $0 < jz done  $1 1 + =1  $1 $0 call gcd  $1 $0 1 + call gcd  + $2 + =2  jump term
    done:   $2 halt
    gcd:    =1 =0
    again:  $1 jz found  $0 $1 %  $1 =0  =1  jump again
    found:  $0 return";

/// The sum of the greatest common divisors of each number up to `n` with `n` and with `n + 1`.
pub fn gcd_sum(n: i64, _: &mut [i64]) -> i64 {
    fn gcd(mut a: i64, mut b: i64) -> i64 {
        while b != 0 {
            (a, b) = (b, a % b);
        }
        a
    }
    (1..=n).map(|k| gcd(k, n) + gcd(k, n + 1)).sum()
}

const FIBONACCI: &str = "
    call fib halt
    fib:    =0  $0 2 < jz more  $0 return
    more:   $0 1 - call fib  $0 2 - call fib  + return";

/// The `n`th Fibonacci number, by two recursive calls.
pub fn fibonacci(n: i64, _memory: &mut [i64]) -> i64 {
    fn fib(n: i64) -> i64 {
        if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
    }
    fib(n)
}

/// Each program's name and code.
pub fn all() -> [(&'static str, Vec<Op>); 5] {
    [("collatz", COLLATZ), ("sieve", SIEVE), ("sort", SORT), ("gcd_sum", GCD_SUM), ("fibonacci", FIBONACCI)]
        .map(|(name, text)| (name, assemble(text).expect("the program is well formed")))
}

//! Each program in `programs/` gives the rows in the file beside it.

use std::fs;
use std::path::Path;

use crate::support::denoto;

#[test]
fn every_example_gives_its_expected_rows_on_every_engine() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("programs");
    let mut programs: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    programs.retain(|path| path.extension().is_some_and(|extension| extension == "imp"));
    assert!(!programs.is_empty());
    for program in programs {
        let expected = fs::read_to_string(program.with_extension("expected.csv")).unwrap();
        let path = program.to_str().unwrap();
        for route in ["--method=auto", "--method=semi-naive", "--engine=datafrog"] {
            assert_eq!(denoto(&["run", path, route]).success(), expected, "{path} {route}");
        }
    }
}

#[test]
fn gcd_of_a_table_of_pairs() {
    assert_eq!(
        denoto(&["run", "programs/gcd.imp", "--input", "data/pairs.csv"]).success(),
        "name,a,b,a',b',outcome\n\
         Euclid's example,1071,462,21,21,ok\n\
         coprime,35,64,1,1,ok\n\
         neighbours in Fibonacci's sequence,6765,4181,1,1,ok\n\
         \"screen, in pixels\",1920,1080,120,120,ok\n\
         equal,12,12,12,12,ok\n\
         one is zero,0,5,,,diverges\n"
    );
}

#[test]
fn collatz_and_factorial_of_a_table_of_numbers() {
    let run = |program| denoto(&["run", program, "--input", "data/numbers.csv"]).success();
    assert_eq!(
        run("programs/collatz.imp"),
        "n,n',steps',outcome\n1,1,0,ok\n6,1,8,ok\n20,1,7,ok\n27,1,111,ok\n97,1,118,ok\n"
    );
    assert_eq!(
        run("programs/factorial.imp"),
        "n,n',f',outcome\n1,0,1,ok\n6,0,720,ok\n20,0,2432902008176640000,ok\n\
         27,,,overflow\n97,,,overflow\n"
    );
}

#[test]
fn sorting_a_table_of_arrays() {
    assert_eq!(
        denoto(&["run", "programs/sort.imp", "--input", "data/hands.csv"]).success(),
        "hand,a[0],a[1],a[2],a[0]',a[1]',a[2]',i',j',t',outcome\n\
         sorted,-5,0,12,-5,0,12,3,2,0,ok\n\
         reversed,300,20,1,1,20,300,3,0,1,ok\n\
         with a tie,7,-7,7,-7,7,7,3,2,-7,ok\n"
    );
}

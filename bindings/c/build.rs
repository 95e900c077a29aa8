//! Makes the header that `tests/header.rs` compares, and names the shared library as it is installed.

use std::{env, error::Error, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src\ncargo::rerun-if-changed=cbindgen.toml");
    let builder = cbindgen::Builder::new().with_config(cbindgen::Config::from_file("cbindgen.toml")?);
    builder.with_src("src/lib.rs").generate()?.write_to_file(Path::new(&env::var("OUT_DIR")?).join("lightloop.h"));
    match env::var("CARGO_CFG_TARGET_OS")?.as_str() {
        // Its worker threads outlive every renderer, so its code must too.
        "linux" => println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,liblightloop.so.0,-z,nodelete"),
        "macos" => println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/liblightloop_c.dylib"),
        _ => {}
    }
    Ok(())
}

//! Which release this is.

/// This header's release: major * 10000 + minor * 100 + patch.
pub const LL_VERSION: u32 = 101;

/// The LL_VERSION of the library that is running.
#[unsafe(no_mangle)]
pub extern "C" fn ll_version() -> u32 {
    LL_VERSION
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_the_packages() {
        let parts = env!("CARGO_PKG_VERSION").split('.').map(|part| part.parse::<u32>().unwrap());
        assert_eq!(super::ll_version(), parts.fold(0, |number, part| number * 100 + part));
    }
}

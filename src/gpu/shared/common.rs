// What every subject uses.

shared! {
    /// An index of nothing.
    const NONE = 0xffffffff;

    /// The most workgroups along one axis that every device can dispatch.
    const MAX_GROUPS = 65535;
    /// The workgroups in each row of a dispatch that may have more than that. It is low so that tests have several rows.
    const ROW_GROUPS = 256;

    ---

    /// Part of the list pool, or of any array.
    struct Range {
        first: uint,
        count: uint,
    }
}

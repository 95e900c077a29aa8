// Weighted reservoir sampling: keeps one of a stream of candidates, each with probability weight / weight_sum.
//
// Chao, "A general purpose unequal probability sampling plan" (1982). One random number serves the whole stream: each
// decision stretches the part of 0..1 that it fell in back over 0..1, so stratified numbers give stratified choices.
// The caller holds the kept candidate.
#ifndef LIB_RESERVOIR
#define LIB_RESERVOIR

struct Reservoir {
    float weight_sum, random;
};

Reservoir empty_reservoir(float random) {
    return Reservoir(0.0, random);
}

// Offers a candidate, and returns whether it replaces the one that is kept.
bool update_reservoir(inout Reservoir it, float weight) {
    float probability = weight / max(it.weight_sum += weight, 1e-37);
    bool replaces = it.random < probability;
    it.random = min(replaces ? it.random / probability : (it.random - probability) / (1.0 - probability), 0.9999999);
    return replaces;
}

#endif

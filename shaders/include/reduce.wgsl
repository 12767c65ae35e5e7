// Sums over a workgroup. Both functions hold barriers: call them in uniform control flow only.

var<workgroup> terms: array<vec4f, THREADS>;

// Sums the first three parts, and takes the largest of the fourth.
fn reduce(thread: u32, own: vec4f) -> vec4f {
    terms[thread] = own;
    for (var apart = THREADS / 2u; apart > 0u; apart /= 2u) {
        workgroupBarrier();
        if thread < apart {
            let other = terms[thread + apart];
            terms[thread] = vec4(terms[thread].xyz + other.xyz, max(terms[thread].w, other.w));
        }
    }
    workgroupBarrier();
    return terms[0];
}

fn largest(thread: u32, own: f32) -> f32 {
    return reduce(thread, vec4(own)).w;
}

// The lanes of a warp exchange values.

const unsigned ALL = 0xffffffff;

extern "C" __global__ void warp_sum(const double* in, double* out) {
    double sum = in[threadIdx.x];
    for (int by = 16; by > 0; by /= 2) sum += __shfl_down_sync(ALL, sum, by);
    if (threadIdx.x % 32 == 0) out[threadIdx.x / 32] = sum;
}

extern "C" __global__ void scan_in_eights(const int* in, int* out) {
    int sum = in[threadIdx.x];
    for (int by = 1; by < 8; by *= 2) {
        int below = __shfl_up_sync(ALL, sum, by, 8);
        if (threadIdx.x % 8 >= by) sum += below;
    }
    out[threadIdx.x] = sum;
}

extern "C" __global__ void two_branches(const int* in, int* out) {
    int value = in[threadIdx.x];
    if (threadIdx.x % 2) {
        out[threadIdx.x] = __shfl_xor_sync(ALL, 3 * value, 1);
    } else {
        atomicAdd(out + threadIdx.x, __shfl_xor_sync(ALL, value - 7, 3));
    }
}

extern "C" __global__ void compact(const int* in, int* out) {
    int value = in[threadIdx.x];
    unsigned kept = __ballot_sync(ALL, value > 0);
    if (value > 0) out[__popc(kept & ((1u << threadIdx.x) - 1))] = value;
}

extern "C" __global__ void count_alike(const int* in, int* out) {
    unsigned alike = __match_any_sync(ALL, in[threadIdx.x] & 3);
    out[threadIdx.x] = __popc(alike) + 100 * __any_sync(alike, in[threadIdx.x] > 900);
}

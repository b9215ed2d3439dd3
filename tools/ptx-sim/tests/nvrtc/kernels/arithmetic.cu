// Each thread works on values of its own.

typedef unsigned long long u64;

extern "C" __global__ void singles(const float* in, float* out) {
    float x = in[threadIdx.x];
    out[threadIdx.x] = fmaf(x, x, 0.25f) / sqrtf(fabsf(x) + 1.0f) - fminf(x, 0.5f);
}

// Nothing here can be fused, so the compiler's mul.f64 and add.f64 have one right result.
extern "C" __global__ void doubles(const double* in, double* out) {
    double x = in[threadIdx.x];
    out[threadIdx.x] = (x + 0.1) * (x - 3.0) * x / copysign(sqrt(x * x), -x);
}

extern "C" __global__ void conversions(const double* in, int* out) {
    double x = 1000.0 * in[threadIdx.x];
    int4 results = {(int)x, (int)floor(x), __double2int_rn(x), (int)ceilf((float)x)};
    ((int4*)out)[threadIdx.x] = results;
}

extern "C" __global__ void integers(const u64* in, u64* out) {
    u64 x = in[threadIdx.x];
    unsigned low = x, high = x >> 32;
    out += 6 * threadIdx.x;
    out[0] = __umul64hi(x, x);
    out[1] = (long long)x / (int)(low | 1) + x % 1000003;
    out[2] = __clzll(x) + 100 * __popcll(x) + 10000 * __ffs(low);
    out[3] = __brev(low) ^ __byte_perm(low, 0, 0x0123);
    out[4] = __funnelshift_r(low, high, threadIdx.x);
    out[5] = (x << 13 | x >> 51) + (signed char)(x >> 8);
}

extern "C" __global__ void library(const double* in, double* out) {
    double x = 20.0 * in[threadIdx.x];
    out += 6 * threadIdx.x;
    out[0] = exp(x);
    out[1] = log(fabs(x));
    // So large an angle takes the slow reduction, with its call, table and local array.
    out[2] = sin(1e12 * x);
    out[3] = pow(fabs(x), 1.5);
    out[4] = expf((float)x);
    out[5] = cosf((float)x);
}

struct Point {
    double x;
    int steps;
};

__device__ __noinline__ Point halve(Point point, double limit) {
    while (fabs(point.x) > limit) {
        point.x /= 2.0;
        point.steps++;
    }
    return point;
}

extern "C" __global__ void calls(const double* in, int* out) {
    Point point = halve({in[threadIdx.x], 0}, 0.1);
    out[threadIdx.x] = threadIdx.x % 2 ? halve(point, 0.001).steps : point.steps;
}

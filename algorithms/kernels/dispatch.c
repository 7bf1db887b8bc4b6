#include "kernels/kernels.h"

#include <strings.h>

extern const sg_kernels sg_kernels_portable, sg_kernels_avx2, sg_kernels_avx512;

const sg_kernels *sg_kernels_named(const char *name)
{
    bool any = strcasecmp(name, "auto") == 0;
#ifdef __x86_64__
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
                __builtin_cpu_supports("fma");
    bool avx512 = avx2 && __builtin_cpu_supports("avx512bw") &&
                  __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
                  __builtin_cpu_supports("avx512vpopcntdq");
    if (avx512 && (any || strcasecmp(name, "avx512") == 0))
        return &sg_kernels_avx512;
    if (avx2 && (any || strcasecmp(name, "avx2") == 0))
        return &sg_kernels_avx2;
#endif
    return any || strcasecmp(name, "portable") == 0 ? &sg_kernels_portable : NULL;
}

package natsjs

import (
	"context"
	"fmt"
	"strconv"
)

// CheckConsumers refuses an account that allows a stream fewer consumers than
// pushd may need. They are made as pushes call for them, so the limit would
// otherwise strand pushes long after the start.
func (b *Backend) CheckConsumers(ctx context.Context, needed int) error {
	account, err := b.js.AccountInfo(ctx)
	if err != nil {
		return fmt.Errorf("reading the NATS account's limits: %w", err)
	}
	limits := account.Limits
	if tier, tiered := account.Tiers["R"+strconv.Itoa(b.replicas)]; tiered {
		limits = tier.Limits
	}
	if limits.MaxConsumers > 0 && limits.MaxConsumers < needed {
		return fmt.Errorf("the NATS account's max_consumers is %d; with these settings pushd needs at least %d", limits.MaxConsumers, needed)
	}
	return nil
}

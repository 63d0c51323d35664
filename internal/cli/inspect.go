package cli

import (
	"context"
	"encoding/json"

	"fredholm/internal/task"

	"github.com/spf13/cobra"
)

func (p Program) inspectCommand() *cobra.Command {
	var part string
	cmd := &cobra.Command{
		Use: "inspect FILE", Short: "Describe an image, scan, table or study in JSON.",
		Args: oneArgument("FILE"),
	}
	cmd.Flags().StringVar(&part, "array", "", "The `name` of the array or sheet to describe.")
	cmd.RunE = working(func(ctx context.Context, args []string) error {
		description, err := task.Inspect(ctx, args[0], part)
		if err != nil {
			return err
		}
		encoder := json.NewEncoder(p.Out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(description)
	})
	return cmd
}

rules:
  # Bronze
  action-setup: done
  appropriate-polling:
    status: exempt
    comment: Nodes push; nothing is polled.
  brands:
    status: done
    comment: The icons are served from the integration's brand folder.
  common-modules: done
  config-flow: done
  config-flow-test-coverage: done
  dependency-transparency:
    status: exempt
    comment: It has no requirements. The client is the link package in this folder.
  docs-actions: done
  docs-conditions:
    status: exempt
    comment: It adds no conditions.
  docs-triggers: done
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data: done
  test-before-configure: done
  test-before-setup:
    status: exempt
    comment: >-
      A room must load while its nodes are away, so that a stored alarm goes on and help buttons
      work. An unreachable node is a monitoring problem, and a refused key starts reauthentication.
  unique-config-entry:
    status: done
    comment: A node can be paired once, and a known room name adds to that room.

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable:
    status: done
    comment: >-
      A sensor's model and controls become unavailable. The alarm, health and connection entities
      stay available, because they report the outage.
  integration-owner:
    status: todo
    comment: The manifest gets its code owner and URLs when the project is published.
  log-when-unavailable: done
  parallel-updates: done
  reauthentication-flow: done
  test-coverage: done

  # Gold
  devices: done
  diagnostics: done
  discovery: done
  discovery-update-info: done
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices:
    status: done
    comment: Entities follow the sensors that a node lists. A new node needs its pairing key.
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default:
    status: exempt
    comment: No entity is noisy; position and activity are rate-limited.
  entity-translations: done
  exception-translations: done
  icon-translations: done
  reconfiguration-flow:
    status: done
    comment: Each node's subentry has one. A room holds no connection data.
  repair-issues: done
  stale-devices:
    status: done
    comment: A node's device goes with its subentry, and a dropped sensor's entities are removed.

  # Platinum
  async-dependency: done
  inject-websession: done
  strict-typing: done
